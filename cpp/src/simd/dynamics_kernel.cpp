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
      case Step::pivot:
        for (std::size_t at = 0; at < lanes; at += kLanes)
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

}  // namespace snyq::SNYQ_ISA
