// Proved counts of roots, by the argument principle.
#pragma once

#include <cmath>
#include <optional>

#include "snyq/verdict.hpp"
#include "stability/characteristic.hpp"

namespace snyq {

// The roots in a region, with |s| < outer and right of its edge by more than `tolerance`.
struct Count {
  Stability verdict = Stability::undecided;
  // NaN if unknown, and infinite for a chain of roots without end.
  double roots = NAN;
  Region region;
  double outer = HUGE_VAL, tolerance = 0;
  std::vector<Footprint> samples;
  // What stopped the count. With an unstable verdict, some roots were proved all the same.
  std::optional<Blocked> obstacle;

  [[nodiscard]] bool holds(Complex s) const {
    return std::abs(s) > region.radius && s.real() > tolerance + region.edge(s.imag());
  }
};

inline bool passes(Stability verdict) { return verdict <= Stability::marginal; }

// A small disc that the contour goes round.
struct Indentation {
  double radius;
  bool clear;  // every root in it is proved to lie at the origin itself
};

// The zeros less the poles within a circle round the origin, if that is proved.
std::optional<int> order_within(const Characteristic& function, double radius);
// A disc that is clear, or failing that one nearly as small as floating point allows.
Indentation indentation(const Characteristic& function);

// For a path that leaves the real axis by these legs and then runs straight up. Throws Blocked.
Count count_past(const Characteristic& function, const Region& region, std::vector<Leg> legs,
                 const Progress& progress);
// Along the imaginary axis, or beside it if a root or a pole lies on it.
Count count_growing(const Characteristic& function, double inner, double outer = HUGE_VAL,
                    const Progress& progress = {});
// The function must have no denominators. A root on the edge is counted.
Count count_under_damped(const Characteristic& function, const Region& region,
                         const Progress& progress = {});

}  // namespace snyq
