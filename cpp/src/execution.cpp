#include "execution.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <utility>

namespace snyq {
namespace {

// Whether the parallel_for that this thread works for is to stop.
thread_local const std::function<bool()>* stopping = nullptr;

}  // namespace

std::vector<Isa> available_isas() {
  std::vector<Isa> found;
#ifdef SNYQ_X86
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
      found.push_back(Isa::avx512);
    }
    found.push_back(Isa::avx2);
  }
#endif
  found.push_back(Isa::portable);
  return found;
}

const char* isa_name(Isa isa) {
  if (isa == Isa::avx512) return "avx512";
  return isa == Isa::avx2 ? "avx2" : "portable";
}

Isa chosen_isa() {
  const std::vector<Isa> available = available_isas();
  const char* wanted = std::getenv("SNYQ_FAST_ISA");
  if (wanted == nullptr || *wanted == '\0') return available.front();
  std::string names;
  for (const Isa isa : available) {
    if (std::string(wanted) == isa_name(isa)) return isa;
    names += std::string(names.empty() ? "" : ", ") + isa_name(isa);
  }
  throw std::invalid_argument("SNYQ_FAST_ISA: must be a path that this CPU runs: " + names);
}

void check_interrupt() {
  if (stopping != nullptr && (*stopping)()) throw Interrupted();
}

void parallel_for(const Execution& execution, std::size_t count, std::size_t chunk,
                  const std::function<void(std::size_t, std::size_t, std::size_t)>& work) {
  const std::size_t chunks = (count + chunk - 1) / chunk;
  const std::size_t workers = std::max<std::size_t>(1, std::min(execution.threads, chunks));
  std::atomic<std::size_t> next{0};
  std::atomic<bool> stop{false};
  std::exception_ptr error;

  const auto run = [&](std::size_t worker) {
    const std::function<bool()> must_stop = [&] {
      return stop || (worker == 0 && execution.interrupted && execution.interrupted());
    };
    const auto* const outer = std::exchange(stopping, &must_stop);
    try {
      for (std::size_t k = next++; k < chunks; k = next++) {
        check_interrupt();
        work(k * chunk, std::min(count, (k + 1) * chunk), worker);
      }
    } catch (...) {
      // The first error is the cause of any that follow.
      if (!stop.exchange(true)) error = std::current_exception();
    }
    stopping = outer;
  };

  std::vector<std::thread> threads;
  threads.reserve(workers);
  for (std::size_t worker = 1; worker < workers; ++worker) {
    try {
      threads.emplace_back(run, worker);
    } catch (const std::system_error&) {
      break;  // The system has no more threads to give: those running share the work.
    }
  }
  run(0);
  for (std::thread& thread : threads) thread.join();
  if (error) std::rethrow_exception(error);
}

}  // namespace snyq
