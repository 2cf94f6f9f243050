// Looks for a schedule that the whole fleet meets, or for a point where none can exist.
//
// Samples suggest θ. The prover then checks each agent alone, and a point where it fails becomes a
// new sample. So one agent's narrow resonance costs the others nothing, and time grows linearly.
#pragma once

#include <optional>
#include <vector>

#include "proof/phase_samples.hpp"
#include "proof/prover.hpp"

namespace snyq {

struct SearchResult {
  Cause cause = Cause::work_limit;  // `none` only if every agent is proved to meet the schedule
  Schedule schedule;
  PhaseSample worst;              // where the margin is least
  std::int64_t agent = kNoAgent;  // to blame, if the cause is not one of the hull
};

// Past `top`, every agent's tail closes with `tail_theta`.
SearchResult search_schedule(const Fleet& fleet, const Contour& contour, double top,
                             double tail_theta, const Execution& execution);

}  // namespace snyq
