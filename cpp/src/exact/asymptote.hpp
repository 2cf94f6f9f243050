// Arithmetic on what functions of s tend to at high frequency.
#pragma once

#include <algorithm>
#include <cmath>

#include "simd/proof_kernel.hpp"

namespace snyq {

// For |s| ≥ W and Re s ≥ -reach, h(s) / (s^degree exp(s advance)) is within `radius` of `centre`.
// The radius is infinite or NaN where no bound was found.
struct Asymptote {
  int degree;
  double advance, centre, radius;

  [[nodiscard]] bool is_zero() const { return centre == 0 && radius == 0; }
  [[nodiscard]] bool grows() const { return degree > 0 || advance > 0; }
  // Whether h grows, and its delayed part is the larger.
  [[nodiscard]] bool is_outweighed() const {
    return degree > 0 && radius > std::abs(centre) * (1 + 1e-9);
  }
  // Whether h stays within a right angle of its leading term, with a millionth to spare.
  [[nodiscard]] bool is_clear() const { return radius < std::abs(centre) * (1 - 1e-6); }
};

// The region |s| ≥ w, Re s ≥ -reach. Each result allows for the few roundings that made it.
struct FarRegion {
  double w, reach;

  [[nodiscard]] static Asymptote number(double x) { return {0, 0, x, 0}; }

  // The same function against a leading term that is at least as high.
  [[nodiscard]] Asymptote raised(const Asymptote& a, int degree, double advance) const {
    if (a.degree == degree && a.advance == advance) return a;
    const bool is_too_far = w < 1 && degree - a.degree > kMostPowers;
    if (a.degree > degree || a.advance > advance || is_too_far)
      return {degree, advance, 0, HUGE_VAL};
    double radius = std::abs(a.centre) + a.radius;
    if (reach > 0 && a.advance < advance) radius *= std::exp(reach * (advance - a.advance));
    for (int k = std::max(a.degree, degree - kMostPowers); k < degree; ++k) radius /= w;
    return rounded({degree, advance, 0, radius});
  }

  [[nodiscard]] Asymptote sum(const Asymptote& a, const Asymptote& b) const {
    if (a.is_zero() || b.is_zero()) return a.is_zero() ? b : a;
    const int degree = std::max(a.degree, b.degree);
    const double advance = std::max(a.advance, b.advance);
    const Asymptote x = raised(a, degree, advance);
    const Asymptote y = raised(b, degree, advance);
    return rounded({degree, advance, x.centre + y.centre, x.radius + y.radius});
  }

  [[nodiscard]] static Asymptote negated(Asymptote a) {
    a.centre = -a.centre;
    return a;
  }

  [[nodiscard]] static Asymptote product(const Asymptote& a, const Asymptote& b) {
    if (a.is_zero() || b.is_zero()) return number(0);
    return rounded({a.degree + b.degree, a.advance + b.advance, a.centre * b.centre,
                    std::abs(a.centre) * b.radius + a.radius * (std::abs(b.centre) + b.radius)});
  }

  // |a/b - a0/b0| ≤ (|a - a0| + |a0/b0| |b - b0|) / |b|.
  [[nodiscard]] static Asymptote quotient(const Asymptote& a, const Asymptote& b) {
    Asymptote q{a.degree - b.degree, a.advance - b.advance, 0, HUGE_VAL};
    if (!b.is_clear()) return q;
    if (a.is_zero()) return a;
    q.centre = a.centre / b.centre;
    q.radius = (a.radius + std::abs(q.centre) * b.radius) / (std::abs(b.centre) - b.radius);
    return rounded(q);
  }

 private:
  // Past this many, a function is the zero of an empty sum, and needs no more powers of w.
  static constexpr int kMostPowers = 200;

  // A centre is at most two roundings off. A radius takes under a thousand roundings, and a
  // quotient's may magnify one a million times.
  static Asymptote rounded(Asymptote a) {
    a.radius = (a.radius + kEpsilon * std::abs(a.centre)) * (1 + 1e-9) + 1e-290;
    return a;
  }
};

}  // namespace snyq
