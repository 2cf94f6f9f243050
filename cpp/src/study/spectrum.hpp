// A grid's counts at one operating point, and its poor roots, which are isolated when asked for.
#pragma once

#include "study/harm.hpp"

namespace snyq::study {

using IsolatedRoots = std::optional<std::vector<IsolatedRoot>>;

class Spectrum {
 public:
  // The system must outlive it. `hints` are roots of a grid like this one. With more than
  // `most_poor` roots that miss the damping ratio, the growing ones are left uncounted.
  Spectrum(const GridSystem& system, const Criterion& criterion, Roots hints,
           double most_poor = HUGE_VAL);

  [[nodiscard]] const Assessment& assessment() const { return assessment_; }
  // There are none where the count is unknown or infinite, or they could not be isolated.
  const IsolatedRoots& growing();
  const IsolatedRoots& under_damped();
  // Estimates of some of the least damped modes in the band, by rising damping.
  [[nodiscard]] Roots weak_modes(std::size_t tries) const;

 private:
  [[nodiscard]] IsolatedRoots isolated(const Count& count) const;
  std::optional<Count> growth_among(const Count& damping);

  const GridSystem& system_;
  Criterion criterion_;
  Roots hints_;
  std::optional<IsolatedRoots> growing_, under_damped_;
  Assessment assessment_;
};

// Where each root of `before` goes as its equations turn into `after`, or NaN. These are estimates.
// The unknowns that `after` has beyond those of `before` are the last of its plants and of its
// loops.
Roots followed_modes(const grid::GridEquations& before, const grid::GridEquations& after,
                     const Roots& roots, const Execution& execution);

}  // namespace snyq::study
