#include "simd/dynamics_kernel.hpp"

#include "simd/complex_lanes.hpp"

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

// A pivot is c0 (1 + a t + b t² + r). With q = a t + b t² and u = |a| + |b| + |r| < 1, r moves its
// logarithm by at most |r| / (1 - u), and log(1 + q) is within |q|³ / 3 (1 - u) of q - q²/2, in
// which a b t³ + b² t⁴ / 2 is past the second order.
struct PivotProduct {
  Complex direction{splat(1), Real{}}, slope{}, curve{};
  Real cubic{}, rest{}, all{};
  double count = 0;

  SNYQ_INLINE void take(const Jet& pivot) {
    const Real square = norm(pivot.c0);
    const Complex inverse = conj(pivot.c0) * (1.0 / square);
    const Complex a = pivot.c1 * inverse;
    const Complex b = pivot.c2 * inverse;
    const Real size_a = magnitude(a);
    const Real size_b = magnitude(b);
    const Real r = pivot.rest * magnitude(inverse);
    const Real q = size_a + size_b;
    const auto clear = (q + r < 0.9) & (square > 1e-280) & (square < 1e280);
    const Real over = clear ? 1.0 / (1.0 - q - r) : splat(NAN);
    direction = rescaled(direction * pivot.c0);
    slope = slope + a;
    curve = curve + multiply_subtract(a, a * splat(0.5), b);
    cubic += size_b * q + q * q * q * over * (1.0 / 3);
    rest += r * over;
    all += q;
    count += 1;
  }

  // Each term of the sums is within 16 ε of its size, and each addition adds one more.
  SNYQ_INLINE void report(PivotFinding& out, std::size_t at) const {
    put(out.direction, at, direction);
    put(out.slope, at, slope);
    put(out.curve, at, curve);
    store(out.cubic.lane + at, cubic * kSlack);
    store(out.rest.lane + at, rest * kSlack + (count + 16) * kEpsilon * (2 * all + 1));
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

void enclose_elimination(const SumsView& sums, const EliminationView& elimination,
                         const SegmentBlock& block, const SegmentBlock& mirrored, JetBlock* slots,
                         JetBlock* entries, JetBlock* pivots, PivotFinding& out) {
  const auto number = [&](std::int32_t operand) { return elimination.constants[-1 - operand]; };
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    const auto fetch = [&](std::int32_t operand) {
      return operand < 0 ? constant(number(operand)) : load(slots[operand], at);
    };
    PivotProduct product;
    for (const Step* step = elimination.steps; step != elimination.steps + elimination.size;
         ++step) {
      switch (step->kind) {
        case Step::evaluate: {
          const Index* first = sums.first + step->a;
          const Fraction* part = sums.parts + first[0];
          if (first[1] == first[0] + 1 && part->delay == 0) {  // all denominators here are 1
            store(slots[step->to], at, evaluate(part->num, block.powers, at));
            break;
          }
          store(slots[step->to], at,
                sum_of(sums.parts + first[0], sums.parts + first[1], block, mirrored, at));
          break;
        }
        case Step::divide: {
          Sizes size;
          store(slots[step->to], at,
                step->b < 0 ? times(fetch(step->a), 1 / number(step->b))
                            : divide(fetch(step->a), load(slots[step->b], at), size));
          break;
        }
        case Step::update: {
          const Jet b = load(slots[step->b], at);
          const Jet taken = step->a < 0 ? times(b, number(step->a)) : load(slots[step->a], at) * b;
          store(slots[step->to], at, minus(fetch(step->c), taken));
          break;
        }
        case Step::pivot:
          product.take(fetch(step->a));
          if (pivots != nullptr) store(pivots[step->to], at, fetch(step->a));
          break;
        case Step::output:
          store(entries[step->to], at, fetch(step->a));
          break;
      }
    }
    product.report(out, at);
  }
}

}  // namespace snyq::SNYQ_ISA
