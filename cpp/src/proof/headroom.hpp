// How far a request can be changed, one quantity at a time, and still meet a grid code.
#pragma once

#include <cstdint>

#include "proof/request_judge.hpp"

namespace snyq {

// Each is a value at which the request is proved to pass, or NaN if none was found.
struct Headroom {
  double gamma;
  double delay;    // in place of the longest among the request's devices
  double gain;     // a factor on all of the request's devices
  double damping;  // the least to add to D
  // Bits 0, 1 and 2: the search for γ, the delay or the gain met no limit. It ended at its cap,
  // or where a slow mode is unclear.
  std::uint8_t capped;
};

// The first fixed[i] terms of agent i are not the request's devices.
void find_headroom(const AgentTable& table, const double* gamma, const std::int64_t* fixed,
                   const Code& code, const Ties& ties, const Execution& execution, Headroom* out);

}  // namespace snyq
