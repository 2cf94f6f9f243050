// A fleet's range of frequencies, read from its coefficients.
#pragma once

#include "proof/phase_samples.hpp"
#include "proof/prover.hpp"

namespace snyq {

struct TailSurvey {
  double top = 0;    // a power of two, past which every tail closes
  double theta = 0;  // the angle with which they do
  Cause cause = Cause::none;
  std::int64_t agent = kNoAgent;  // whose tail never closes
};

TailSurvey survey_tails(const Fleet& fleet, const Contour& contour, const Execution& execution);

// An estimate of the lowest frequency, other than 0, at which some g or 1 + vertex changes slope.
double slowest_corner(const Fleet& fleet, const Execution& execution);

}  // namespace snyq
