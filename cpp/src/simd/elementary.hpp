// Sine, cosine and exponential for vectors, each within 4 ε. The proofs allow for far more.
#pragma once

#include "simd/lanes.hpp"

namespace snyq::SNYQ_ISA {

// 1.5 · 2^52. Adding this to |x| < 2^51 rounds x to an integer, which lands in the low bits.
constexpr double kRound = 6755399441055744.0;

// Up to here k π/2 is subtracted exactly enough: k < 2^20, and the leading parts have 33 bits.
constexpr double kLargestReduced = 1e6;

inline Real each_lane(double (*function)(double), Real x) {
  double lanes[kLanes];
  store(lanes, x);
  for (double& lane : lanes) lane = function(lane);
  return load(lanes);
}

constexpr double kTinyAngle = 0.1;
constexpr double kReducedAngle = 0.785;  // just under π/4

// cos r + j sin r for |r| ≤ kTinyAngle: the Taylor series, cut where the next term is under 3e-17.
SNYQ_INLINE Complex tiny_unit(Real r) {
  const Real z = r * r;
  const Real s = ((z * (1.0 / 362880) - 1.0 / 5040) * z + 1.0 / 120) * z - 1.0 / 6;
  const Real c = ((z * (1.0 / 40320) - 1.0 / 720) * z + 1.0 / 24) * z - 0.5;
  return {c * z + 1.0, r + (r * z) * s};
}

// The same for |r| ≤ π/4, cut where the next term is under 1e-16.
SNYQ_INLINE Complex reduced_unit(Real r) {
  const Real z = r * r;
  Real s = z * (-1.0 / 1307674368000) + 1.0 / 6227020800;
  Real c = z * (1.0 / 20922789888000) - 1.0 / 87178291200;
  s = s * z - 1.0 / 39916800;
  c = c * z + 1.0 / 479001600;
  s = s * z + 1.0 / 362880;
  c = c * z - 1.0 / 3628800;
  s = s * z - 1.0 / 5040;
  c = c * z + 1.0 / 40320;
  s = s * z + 1.0 / 120;
  c = c * z - 1.0 / 720;
  s = s * z - 1.0 / 6;
  c = c * z + 1.0 / 24;
  return {(c * z - 0.5) * z + 1.0, r + (r * z) * s};
}

// cos x + j sin x
SNYQ_INLINE Complex unit(Real x) {
  if (greater(splat(kLargestReduced), abs(x)) != kAllLanes) {
    return {each_lane(::cos, x), each_lane(::sin, x)};
  }
  // x = k π/2 + r. The constants are 2/π, and π/2 in two parts.
  const Real shifted = x * 0.6366197723675814 + kRound;
  const Real k = shifted - kRound;
  const Real r = (x - k * 1.57079632673412561417) - k * 6.07710050650619224932e-11;
  const auto [c, s] = reduced_unit(r);
  const Bits quadrant = to_bits(shifted);
  const auto odd = (quadrant & 1U) != 0;
  return {from_bits(to_bits(odd ? s : c) ^ (((quadrant + 1U) & 2U) << 62U)),
          from_bits(to_bits(odd ? c : s) ^ ((quadrant & 2U) << 62U))};
}

SNYQ_INLINE Real exp(Real x) {
  // x = k ln 2 + r, with 1 / ln 2, and ln 2 in two parts. Below 700, 2^k is a normal number.
  if (greater(splat(700), abs(x)) != kAllLanes) return each_lane(::exp, x);
  const Real shifted = x * 1.4426950408889634 + kRound;
  const Real k = shifted - kRound;
  const Real r = (x - k * 6.93147180369123816490e-01) - k * 1.90821492927058770002e-10;
  // Taylor series on |r| ≤ (ln 2)/2, even and odd powers apart to shorten the chain.
  const Real z = r * r;
  Real even = z * (1.0 / 479001600) + 1.0 / 3628800;
  Real odd = z * (1.0 / 6227020800) + 1.0 / 39916800;
  even = even * z + 1.0 / 40320;
  odd = odd * z + 1.0 / 362880;
  even = even * z + 1.0 / 720;
  odd = odd * z + 1.0 / 5040;
  even = even * z + 1.0 / 24;
  odd = odd * z + 1.0 / 120;
  even = even * z + 0.5;
  odd = odd * z + 1.0 / 6;
  const Real series = 1.0 + (r + z * (even + r * odd));
  return series * from_bits((to_bits(shifted) + 1023U) << 52U);
}

}  // namespace snyq::SNYQ_ISA
