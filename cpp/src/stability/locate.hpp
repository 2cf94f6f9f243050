// Estimates of the roots that a count says are there, and of the weakest and the slowest modes.
#pragma once

#include "stability/count.hpp"

namespace snyq {

// One of each conjugate pair, as often as its multiplicity.
struct Located {
  Roots roots;
  bool complete = true;  // a count shows that none was missed
};

// Those of a count, by rising damping. `hints` are tried first, and `poles` are the function's.
Located counted_roots(const Characteristic& function, const Count& count, const Roots& hints = {},
                      const Roots& poles = {}, const Progress& progress = {});

// Ring by ring from `inner`. `top` closes the contour.
Located slowest_oscillations(const Characteristic& function, double inner, double top, int wanted,
                             const Roots& poles = {});

// In rad/s.
struct FrequencyBand {
  double low, high;

  [[nodiscard]] bool holds(Complex s) const { return low <= s.imag() && s.imag() <= high; }
};

// Those of the roots that lie in the band, by rising damping.
Roots by_damping(Roots roots, const FrequencyBand& band = {0, HUGE_VAL});
Located least_damped(const Characteristic& function, const FrequencyBand& band, int wanted,
                     const Roots& hints = {});

}  // namespace snyq
