// The answers that the library gives.
#pragma once

#include <cstdint>

namespace snyq {

enum class Verdict : std::uint8_t {
  certified,      // proved: every mode faster than the radius decays, in any network within γ
  marginal,       // proved: no such mode grows faster than the tolerance
  not_certified,  // the criterion fails, which does not mean unstable
  undecided,      // the work limit or the precision ran out
};

// Of a grid at full order, from the best to the worst. All but `undecided` are proved.
enum class Stability : std::uint8_t {
  stable,    // every mode decays, apart from those that are proved to lie at the origin
  marginal,  // none grows by more than a tiny tolerance
  undecided,
  under_damped,  // none grows, but the damping ratio is missed; with a request, through that
                 // request
  unstable,      // a mode grows, which may be one of the grid's own
};

// What a request does to a grid, from the best to the worst.
enum class Harm : std::uint8_t {
  none,
  not_known,
  lost_damping,   // a mode that already missed the damping ratio loses more than is allowed
  new_poor_mode,  // another mode misses it
  slow_growth,    // a mode inside the radius starts to grow
  faster_growth,  // a mode that already grew loses more than is allowed
  other_growth,   // no more modes grow, but not the same ones
  more_growth,
};

// Of a grid with one request that moves no flow.
enum class SiteVerdict : std::uint8_t {
  stable,  // proved: every mode decays, and the request adds none that misses the damping ratio
  under_damped,  // proved: every mode decays, but the request harms their damping
  unstable,      // proved: a mode grows, which may be one of the grid's own
  undecided,
};

enum class Cause : std::uint8_t {
  none,
  negative_damping,     // a vertex leaves the half-plane, on or above the real axis
  too_stiff,            // it leaves the half-plane below the real axis, so to the left
  unstable_pole,        // the agent has a pole of its own in the region
  delay_dominates,      // at high frequency, delayed terms outweigh inertia and damping
  high_frequency_gain,  // the vertex leaves the half-plane at infinite frequency
  work_limit,
  precision,
  encirclement,         // with a known connectivity: the vertices go round -1
  unstable_controller,  // a request's F or R has a growing pole, at any speed
  slow_mode,            // with the fleet, a request makes a mode inside the radius grow
  slow_mode_unclear,    // it may: the verdict is `undecided`
};

struct Judgement {
  Verdict verdict;
  Cause cause;
  double margin;     // rad, an estimate; NaN if the cause lies at no point of the contour
  double frequency;  // rad/s, of the least margin or of the cause; NaN if there is none
};

const char* to_string(Stability verdict);
const char* to_string(Harm harm);

}  // namespace snyq
