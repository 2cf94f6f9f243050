// An agent's pair P, Q as jets over the segments in one vector.
#pragma once

#include "simd/jet.hpp"

namespace snyq::SNYQ_ISA {

// A jet, and the function's own value at the centre. They differ once a delay is bounded by a disc.
struct Enclosed {
  Jet jet;
  Complex centre;
};

constexpr int kLongestPolynomial = 66;  // coefficients: the agents' highest order, times s

struct Pair {
  Enclosed p, q;
};

// Horner's rule, repeated, gives the Taylor coefficients p_k at the centre s0. With s = s0 + δ,
// the terms from δ³ on are bounded by their sizes. A coefficient passes through at most n + 1
// steps, each under 2 ε off, and was rounded once before: that is under (3 n + 8) ε Σ |c_k| (|s0| +
// |δ|)^k.
inline Jet evaluate_long(const Polynomial& p, const JetBlock* powers, std::size_t at) {
  Jet step = load(powers[1], at);
  const Complex centre = step.c0;
  step.c0 = Complex{};
  const Real reach = magnitude(step.c1) + magnitude(step.c2) + step.rest;
  const Real furthest = sqrt(norm(centre)) + reach;
  Complex taylor[kLongestPolynomial];
  Real total{};
  for (int k = 0; k < p.size; ++k) {
    taylor[k] = {splat(p.c[k]), Real{}};
    total = total * furthest + abs(taylor[k].re);
  }
  for (int end = p.size; end > 1; --end) {
    for (int k = 1; k < end; ++k) taylor[k] = multiply_add(taylor[k - 1], centre, taylor[k]);
  }
  Jet sum{};
  for (int k = 0; k < p.size - 3; ++k) sum.rest = (sum.rest + magnitude(taylor[k])) * reach;
  sum.c0 = taylor[p.size - 3];
  for (int k = p.size - 2; k < p.size; ++k) sum = sum * step + Jet{taylor[k], {}, {}, Real{}};
  sum.rest += (3 * p.size + 8) * kEpsilon * total;
  return p.low > 0 ? sum * load(powers[p.low], at) : sum;
}

// Summed from the highest power down, so the term in s^k is rounded at most k + 2 times, and its
// coefficient once before. The remainder of each stored power allows for that.
SNYQ_INLINE Jet evaluate(const Polynomial& p, const JetBlock* powers, std::size_t at) {
  if (p.size > kLongPolynomial) return evaluate_long(p, powers, at);
  Jet sum{};
  sum.rest = splat(kFloor);
  int k = 0;
  for (int power = p.low + p.size - 1; k < p.size && power > 0; ++k, --power) {
    const Jet x = load(powers[power], at);
    const Real c = splat(p.c[k]);
    sum = {sum.c0 + x.c0 * c, sum.c1 + x.c1 * c, sum.c2 + x.c2 * c, sum.rest + x.rest * abs(c)};
  }
  if (k < p.size) {
    sum.c0.re += p.c[k];
    sum.rest += 3 * kEpsilon * abs(splat(p.c[k]));
  }
  return sum;
}

// a · exp(-τ s). With x = -τ (s - s0) and |x| ≤ m ≤ 2, the series of e^x from x³ on is under
// m³/6 · (1 + m/2). The stored remainder of s allows for the rounding of τ and of τ s0.
// On a segment too long for a series, the factor is any point of the disc |z| ≤ exp(τ reach).
// An advance has no such disc. From m = 1.25 on, the series' remainder is over half the disc's
// radius, so little is lost. `unit` and `exp` are 4 ε off each and the products 4 ε, on a series
// under e^m < 3.5 in size: 42 ε, and 64 ε is allowed.
SNYQ_INLINE Enclosed delayed(const Jet& a, const Sizes& sa, double delay, const SegmentBlock& block,
                             std::size_t at) {
  const Jet s = load(block.powers[1], at);
  const Real minus = splat(-delay);
  const Complex x1 = s.c1 * minus;
  const Complex x2 = s.c2 * minus;
  const Real m1 = magnitude(x1);
  const Real m2 = magnitude(x2);
  const Real blur = s.rest * fabs(delay);
  const Real m = m1 + m2 + blur;

  Complex turn = unit(s.c0.im * minus);
  Real gain = splat(1);
  if (!block.on_axis) {
    gain = exp(s.c0.re * minus);
    turn = turn * gain;
  }
  const Real rest = blur + (m2 + blur) * m + m * m * m * (1.0 / 6 + m * (1.0 / 12)) + 64 * kEpsilon;
  const Jet factor{turn, turn * x1, turn * multiply_add(x1, x1 * splat(0.5), x2),
                   gain * rest + kFloor};
  Enclosed out{multiply(a, sa, factor, {gain, gain * m1, gain * (m2 + 0.5 * m1 * m1)}), Complex{}};
  out.centre = out.jet.c0;

  if (greater(splat(1.25), m) != kAllLanes) {
    const Real widest = block.reaches_left && delay > 0 ? exp(load(block.reach + at) * delay)
                                                        : splat(delay > 0 ? 1 : HUGE_VAL);
    const auto series = m < 1.25;
    const auto kept = [&](Complex c) {
      return Complex{series ? c.re : Real{}, series ? c.im : Real{}};
    };
    out.jet = {kept(out.jet.c0), kept(out.jet.c1), kept(out.jet.c2),
               series ? out.jet.rest : (sa.m0 + sa.m1 + sa.m2 + a.rest) * widest};
  }
  return out;
}

SNYQ_INLINE Enclosed operator+(const Enclosed& a, const Enclosed& b) {
  return {a.jet + b.jet, a.centre + b.centre};
}

// The plain form: A, term by term. Each term's remainder is small beside that term alone, so a
// large inertia adds none, and the thin imaginary part of a lightly damped machine survives.
SNYQ_INLINE Enclosed plain_sum(const Form& form, const SegmentBlock& block, std::size_t at) {
  Enclosed sum{};
  for (int k = 0; k < form.count; ++k) {
    const Fraction& part = form.parts[k];
    Enclosed term{evaluate(part.num, block.powers, at), Complex{}};
    Sizes size{};
    if (part.den.size + part.den.low > 1) {
      Jet den = evaluate(part.den, block.powers, at);
      if (part.den.size > kLongPolynomial) {  // its square could overflow
        const Real scale = 1.0 / extent(den);
        den = den * scale;
        term.jet = term.jet * scale;
      }
      term.jet = divide(term.jet, den, size);
    } else if (part.delay != 0) {
      size = sizes(term.jet);
    }
    term.centre = term.jet.c0;
    if (part.delay != 0) term = delayed(term.jet, size, part.delay, block, at);
    sum = k == 0 ? term : sum + term;
  }
  return sum;
}

inline Enclosed operator*(const Enclosed& a, const Enclosed& b) {
  return {a.jet * b.jet, a.centre * b.centre};
}

SNYQ_INLINE Enclosed operator*(const Enclosed& a, Real k) { return {a.jet * k, a.centre * k}; }

// The cleared form. `common` is the product of the denominators so far.
inline Pair cleared_pair(const Form& form, const SegmentBlock& block, std::size_t at) {
  Pair pair{};
  Enclosed common{constant(1), {splat(1), Real{}}};
  bool has_numerator = false;
  for (int k = 0; k < form.count; ++k) {
    const Fraction& part = form.parts[k];
    const Jet num = evaluate(part.num, block.powers, at);
    Enclosed term = Enclosed{num, num.c0} * common;
    if (part.delay > 0) {
      const Enclosed one = delayed(constant(1), {splat(1), Real{}, Real{}}, part.delay, block, at);
      term = term * one;
    }
    if (part.den.size + part.den.low > 1) {
      const Jet den = evaluate(part.den, block.powers, at);
      // Any positive scale leaves Q / P and arg P alone; this one keeps long products in range.
      const Real scale = 1.0 / (extent(den) + den.rest);
      const Enclosed factor = Enclosed{den, den.c0} * scale;
      pair = {pair.p * factor, pair.q * factor};
      common = common * factor;
      term = term * scale;
    }
    Enclosed& sum = part.in_numerator ? pair.q : pair.p;
    sum = sum + term;
    has_numerator = has_numerator || part.in_numerator;
  }
  if (!has_numerator) pair.q = common;
  return pair;
}

inline Pair pair_of(const Form& form, const SegmentBlock& block, std::size_t at) {
  if (form.cleared) return cleared_pair(form, block, at);
  return {plain_sum(form, block, at), {constant(1), {splat(1), Real{}}}};
}

}  // namespace snyq::SNYQ_ISA
