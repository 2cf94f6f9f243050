// How one call runs: its instruction set, its threads, and how it is stopped.
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <string>
#include <vector>

namespace snyq {

enum class Isa : std::uint8_t { portable, avx2, avx512 };

// The paths that this build and this CPU can run, fastest first.
std::vector<Isa> available_isas();
const char* isa_name(Isa isa);
// The fastest path, or the one that the environment variable SNYQ_FAST_ISA names.
Isa chosen_isa();

class Interrupted : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "interrupted"; }
};

struct Execution {
  Isa isa = Isa::portable;
  std::size_t threads = 1;
  // Asked now and then, on the calling thread only. True stops the call with Interrupted.
  std::function<bool()> interrupted;
};

// Calls work(begin, end, worker) on chunks of [0, count), with worker < execution.threads.
// The threads live for this call only, which is what keeps it safe after fork.
void parallel_for(const Execution& execution, std::size_t count, std::size_t chunk,
                  const std::function<void(std::size_t, std::size_t, std::size_t)>& work);

// For work that can take long within one chunk: throws Interrupted if the parallel_for that this
// thread works for is to stop.
void check_interrupt();

}  // namespace snyq
