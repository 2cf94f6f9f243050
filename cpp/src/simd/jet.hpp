// Second-order Taylor models: arithmetic on functions of t in [-1, 1], with a proved remainder.
//
// A Jet holds f if |f(t) - (c0 + c1 t + c2 t²)| ≤ rest for every t. Each operation adds its own
// truncation, rounding and underflow to `rest`. Overflow leaves an infinity or a NaN there, which
// no operation drops. `rest` is itself rounded, as a sum of products of non-negative numbers;
// whoever relies on it multiplies by kSlack first.
#pragma once

#include "simd/elementary.hpp"
#include "simd/proof_kernel.hpp"

namespace snyq::SNYQ_ISA {

// A remainder that has been through k operations is at most k ε/2 too small. This covers nine
// million, and the largest agent takes under a million.
constexpr double kSlack = 1 + 1e-9;
// Far above what underflow can lose, and large enough that its square is a normal number.
constexpr double kFloor = 1e-140;

struct Jet {
  Complex c0, c1, c2;
  Real rest;
};

// Between |z| and 1.083 |z|: with y ≤ x, |z| is convex in y, so it lies under its chord
// x + (√2 - 1) y. The operands are swapped in `min` so that a NaN in either survives.
SNYQ_INLINE Real magnitude(Complex z) {
  const Real x = abs(z.re);
  const Real y = abs(z.im);
  return max(x, y) + 0.41422 * min(y, x);
}

// At least |c0| + |c1| + |c2|.
SNYQ_INLINE Real extent(const Jet& a) {
  return (abs(a.c0.re) + abs(a.c0.im)) + (abs(a.c1.re) + abs(a.c1.im)) +
         (abs(a.c2.re) + abs(a.c2.im));
}

SNYQ_INLINE Jet constant(double x) {
  Jet jet{};
  jet.c0.re = splat(x);
  return jet;
}

SNYQ_INLINE Jet load(const JetBlock& from, std::size_t at) {
  return {{load(from.re[0] + at), load(from.im[0] + at)},
          {load(from.re[1] + at), load(from.im[1] + at)},
          {load(from.re[2] + at), load(from.im[2] + at)},
          load(from.rest + at)};
}

SNYQ_INLINE void store(JetBlock& to, std::size_t at, const Jet& a) {
  store(to.re[0] + at, a.c0.re);
  store(to.im[0] + at, a.c0.im);
  store(to.re[1] + at, a.c1.re);
  store(to.im[1] + at, a.c1.im);
  store(to.re[2] + at, a.c2.re);
  store(to.im[2] + at, a.c2.im);
  store(to.rest + at, a.rest);
}

SNYQ_INLINE Jet conj(const Jet& a) { return {conj(a.c0), conj(a.c1), conj(a.c2), a.rest}; }

SNYQ_INLINE Jet operator+(const Jet& a, const Jet& b) {
  Jet sum{a.c0 + b.c0, a.c1 + b.c1, a.c2 + b.c2, a.rest + b.rest};
  sum.rest += kEpsilon * extent(sum);
  return sum;
}

// For k ≥ 0, which may itself be one rounding off.
SNYQ_INLINE Jet operator*(const Jet& a, Real k) {
  return {a.c0 * k, a.c1 * k, a.c2 * k, (a.rest + 2 * kEpsilon * extent(a)) * k + kFloor};
}

// Bounds on the magnitudes of a jet's coefficients.
struct Sizes {
  Real m0, m1, m2;
};

SNYQ_INLINE Sizes sizes(const Jet& a) {
  return {magnitude(a.c0), magnitude(a.c1), magnitude(a.c2)};
}

// Drops (a1 b2 + a2 b1) t³ + a2 b2 t⁴. A part of a coefficient sums at most 6 real products, so
// the rounding of all three is under 6 √2 ε |a| |b|, and 10 ε is allowed.
SNYQ_INLINE Jet multiply(const Jet& a, const Sizes& sa, const Jet& b, const Sizes& sb) {
  const Real all_a = sa.m0 + sa.m1 + sa.m2;
  const Real all_b = sb.m0 + sb.m1 + sb.m2;
  return {a.c0 * b.c0, multiply_add(a.c0, b.c1, a.c1 * b.c0),
          multiply_add(a.c0, b.c2, multiply_add(a.c1, b.c1, a.c2 * b.c0)),
          (kFloor + sa.m1 * sb.m2 + sa.m2 * (sb.m1 + sb.m2)) +
              (all_a * (b.rest + 10 * kEpsilon * all_b) + a.rest * (all_b + b.rest))};
}

SNYQ_INLINE Jet operator*(const Jet& a, const Jet& b) { return multiply(a, sizes(a), b, sizes(b)); }

// n/d - q = (n - q d) / d for any polynomial q. This q cancels n - q d up to t², but for a rounding
// under 20 ε |q| |d|: a coefficient's sums lose 5 √2 ε as in a product, the inverse 3 ε and the
// product with it 2 ε. What is left is bounded as in a product, and divided by
// min |d| ≥ |d0| (1 - swing). The result is infinite unless swing < 3/4, so |d| < 2 |d0|,
// which turns that rounding into 40 ε |q| |d0|.
// d.rest ≥ kFloor rules out a |d0|² that underflows; one that overflows is refused here, early
// enough that its inverse is a normal number.
SNYQ_INLINE Jet divide(const Jet& n, const Jet& d, Sizes& sq) {
  const Real square = norm(d.c0);
  const Complex inverse = conj(d.c0) * (1.0 / square);
  Jet q;
  q.c0 = n.c0 * inverse;
  q.c1 = multiply_subtract(q.c0, d.c1, n.c1) * inverse;
  q.c2 = multiply_subtract(q.c1, d.c1, multiply_subtract(q.c0, d.c2, n.c2)) * inverse;
  sq = sizes(q);
  const Real d1 = magnitude(d.c1);
  const Real d2 = magnitude(d.c2);
  const Real all_q = sq.m0 + sq.m1 + sq.m2;
  const Real over = magnitude(inverse);
  const Real swing = (d1 + d2 + d.rest) * over;
  const Real residual = n.rest + all_q * d.rest + sq.m1 * d2 + sq.m2 * (d1 + d2);
  const Real rest = (residual * over + (40 * kEpsilon * all_q + kFloor)) / (1.0 - swing);
  q.rest = ((swing < 0.75) & (square < 1e280)) ? rest : splat(HUGE_VAL);
  return q;
}

}  // namespace snyq::SNYQ_ISA
