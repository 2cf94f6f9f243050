#include "simd/dynamics_kernel.hpp"

#include "simd/log_series.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// k may be one rounding off, and the product adds another.
SNYQ_INLINE Jet times(const Jet& a, double k) {
  const Real factor = splat(k);
  return {a.c0 * factor, a.c1 * factor, a.c2 * factor,
          (a.rest + 2 * kEpsilon * extent(a)) * abs(factor) + kFloor};
}

SNYQ_INLINE Jet minus(const Jet& a, const Jet& b) {
  Jet difference{a.c0 - b.c0, a.c1 - b.c1, a.c2 - b.c2, a.rest + b.rest};
  difference.rest += kEpsilon * extent(difference);
  return difference;
}

SNYQ_INLINE Jet line(double slope, double constant, const SegmentBlock& block, std::size_t at) {
  const double coefficients[] = {slope, constant};
  return evaluate({coefficients, 2, 0}, block.powers, at);
}

SNYQ_INLINE Real is_slow(const SegmentBlock& block, double limit, std::size_t at) {
  return norm(coefficient(block.s, 0, at)) < limit * limit ? splat(1) : Real{};
}

// A jet without its slope and its bend.
struct Ball {
  Complex c0;
  Real rest;
};

// A product is under 2 ε off, a constant factor one more, and the sums of c - a b under 2 ε.
SNYQ_INLINE Ball less_product(const Ball& c, const Ball& a, const Ball& b) {
  const Real of_a = magnitude(a.c0), of_b = magnitude(b.c0);
  return {multiply_subtract(a.c0, b.c0, c.c0), (c.rest + kFloor + 2 * kEpsilon * taxicab(c.c0)) +
                                                   of_a * (b.rest + 5 * kEpsilon * of_b) +
                                                   a.rest * (of_b + b.rest)};
}

// |n/d - n0/d0| ≤ (|n - n0| + |n0/d0| |d - d0|) / |d|, and the quotient is 5 ε off. For a swing
// under 1/2, 1 / (1 - swing) ≤ 1 + 2 swing.
SNYQ_INLINE Ball quotient(const Ball& n, const Ball& d) {
  const Real square = norm(d.c0);
  const Complex inverse = conj(d.c0) * (1.0 / square);
  const Complex q = n.c0 * inverse;
  const Real over = magnitude(inverse), size = magnitude(q), swing = d.rest * over;
  const Real rest =
      (n.rest * over + size * swing) * (1.0 + 2 * swing) + 5 * kEpsilon * size + kFloor;
  return {q, ((swing < 0.5) & (square > 1e-280) & (square < 1e280)) ? rest : splat(HUGE_VAL)};
}

struct PivotProduct {
  Complex direction{splat(1), Real{}};
  LogSum sum;

  SNYQ_INLINE void take(const Jet& pivot) {
    const Real square = norm(pivot.c0);
    const Real over = ((square > 1e-280) & (square < 1e280)) ? 1.0 / square : splat(NAN);
    const Complex inverse = conj(pivot.c0) * over;
    direction = rescaled(direction * pivot.c0);
    sum.take(pivot.c1 * inverse, pivot.c2 * inverse, pivot.rest * magnitude(inverse));
  }

  SNYQ_INLINE void report(PivotFinding& out, std::size_t at) const {
    put(out.direction, at, direction);
    sum.report(out.series, at);
  }
};

}  // namespace

SideFinding enclose_sums(const SumsView& sums, const SegmentBlock& block,
                         const SegmentBlock& mirrored, JetBlock* entries) {
  SideFinding sides{};
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    SideFinding found{kAllLanes, kAllLanes, kAllLanes, kAllLanes};
    for (std::size_t i = 0; i < sums.size; ++i) {
      const Jet sum =
          sum_of(sums.parts + sums.first[i], sums.parts + sums.first[i + 1], block, mirrored, at);
      store(entries[i], at, sum);
      const Real swing = (abs(sum.c1.im) + abs(sum.c2.im) + sum.rest) * kSlack;
      found.above &= greater(sum.c0.im, swing);
      found.below &= greater(-sum.c0.im, swing);
      found.centre_above &= greater(sum.c0.im, Real{});
      found.centre_below &= greater(Real{}, sum.c0.im);
    }
    sides.above |= found.above << at;
    sides.below |= found.below << at;
    sides.centre_above |= found.centre_above << at;
    sides.centre_below |= found.centre_below << at;
  }
  return sides;
}

SNYQ_FLATTEN void enclose_elimination(const SumsView& sums, const EliminationView& elimination,
                                      const SegmentBlock& block, const SegmentBlock& mirrored,
                                      JetBlock* slots, JetBlock* entries, JetBlock* pivots,
                                      PivotFinding& out) {
  const auto number = [&](std::int32_t operand) { return elimination.constants[-1 - operand]; };
  const auto fetch = [&](std::int32_t operand, std::size_t at) {
    return operand < 0 ? constant(number(operand)) : load(slots[operand], at);
  };
  const std::size_t lanes = elimination.lanes;
  PivotProduct products[kBlock / kLanes];
  for (const Step* step = elimination.steps; step != elimination.steps + elimination.size; ++step) {
    // Each step waits for the one before, so it serves all lanes, which do not wait for each other.
    const auto compute = [&](JetBlock* to, const auto& value) {
      for (std::size_t at = 0; at < lanes; at += kLanes) store(to[step->to], at, value(at));
    };
    switch (step->kind) {
      case Step::evaluate: {
        const Fraction* part = sums.parts + sums.first[step->a];
        const Fraction* end = sums.parts + sums.first[step->a + 1];
        if (end == part + 1 && part->delay == 0) {  // all denominators here are 1
          compute(slots, [&](std::size_t at) { return evaluate(part->num, block.powers, at); });
        } else {
          compute(slots, [&](std::size_t at) { return sum_of(part, end, block, mirrored, at); });
        }
        break;
      }
      case Step::line:
        compute(slots,
                [&](std::size_t at) { return line(number(step->b), number(step->c), block, at); });
        break;
      case Step::slow:
        compute(slots, [&](std::size_t at) {
          Jet flag{};
          flag.c0.re = is_slow(block, number(step->a), at);
          return flag;
        });
        break;
      case Step::divide:
        compute(slots, [&](std::size_t at) {
          Sizes size;
          return step->b < 0 ? times(fetch(step->a, at), 1 / number(step->b))
                             : divide(fetch(step->a, at), load(slots[step->b], at), size);
        });
        break;
      case Step::update:
        compute(slots, [&](std::size_t at) {
          const Jet b = load(slots[step->b], at);
          return minus(fetch(step->c, at),
                       step->a < 0 ? times(b, number(step->a)) : load(slots[step->a], at) * b);
        });
        break;
      case Step::fill:
        compute(slots, [&](std::size_t at) {
          const Jet b = load(slots[step->b], at);
          if (step->a < 0) return times(b, -number(step->a));
          const Jet x = load(slots[step->a], at) * b;
          return Jet{x.c0 * splat(-1), x.c1 * splat(-1), x.c2 * splat(-1), x.rest};
        });
        break;
      case Step::pivot:
        for (std::size_t at = 0; at < lanes && pivots == nullptr; at += kLanes)
          products[at / kLanes].take(fetch(step->a, at));
        if (pivots != nullptr) compute(pivots, [&](std::size_t at) { return fetch(step->a, at); });
        break;
      case Step::output:
        compute(entries, [&](std::size_t at) { return fetch(step->a, at); });
        break;
    }
  }
  for (std::size_t at = 0; at < kBlock; at += kLanes) products[at / kLanes].report(out, at);
}

SNYQ_FLATTEN void enclose_at_points(const SumsView& sums, const EliminationView& elimination,
                                    const SegmentBlock& block, const SegmentBlock& mirrored,
                                    JetBlock* slots, JetBlock* entries, JetBlock* pivots) {
  const auto number = [&](std::int32_t operand) { return elimination.constants[-1 - operand]; };
  for (const Step* step = elimination.steps; step != elimination.steps + elimination.size; ++step) {
    for (std::size_t at = 0; at < elimination.lanes; at += kLanes) {
      const auto fetch = [&](std::int32_t x) {
        return x < 0 ? Ball{{splat(number(x)), Real{}}, Real{}}
                     : Ball{coefficient(slots[x], 0, at), load(slots[x].rest + at)};
      };
      const auto keep = [&](const Ball& x) {
        store(slots[step->to].re[0] + at, x.c0.re);
        store(slots[step->to].im[0] + at, x.c0.im);
        store(slots[step->to].rest + at, x.rest);
      };
      if (step->kind == Step::update || step->kind == Step::fill) {
        keep(less_product(fetch(step->c), fetch(step->a), fetch(step->b)));
      } else if (step->kind == Step::divide) {
        keep(quotient(fetch(step->a), fetch(step->b)));
      } else if (step->kind == Step::line) {
        const Jet x = line(number(step->b), number(step->c), block, at);
        keep({x.c0, x.rest});
      } else if (step->kind == Step::evaluate) {
        const Fraction* part = sums.parts + sums.first[step->a];
        const Fraction* end = sums.parts + sums.first[step->a + 1];
        const Jet x = end == part + 1 && part->delay == 0 ? evaluate(part->num, block.powers, at)
                                                          : sum_of(part, end, block, mirrored, at);
        keep({x.c0, x.rest});
      } else if (step->kind == Step::slow) {
        keep({{is_slow(block, number(step->a), at), Real{}}, Real{}});
      } else {
        const Ball x = fetch(step->a);
        store((step->kind == Step::pivot ? pivots : entries)[step->to], at,
              Jet{x.c0, Complex{}, Complex{}, x.rest});
      }
    }
  }
}

}  // namespace snyq::SNYQ_ISA
