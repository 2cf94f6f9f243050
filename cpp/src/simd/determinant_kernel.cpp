#include "simd/determinant_kernel.hpp"

#include "simd/agent_jets.hpp"

namespace snyq::SNYQ_ISA {
namespace {

SNYQ_INLINE Complex get(const ComplexLanes& from, std::size_t at) {
  return {load(from.re.lane + at), load(from.im.lane + at)};
}

SNYQ_INLINE void put(ComplexLanes& to, std::size_t at, Complex z) {
  store(to.re.lane + at, z.re);
  store(to.im.lane + at, z.im);
}

SNYQ_INLINE Complex coefficient(const JetBlock& jet, std::size_t order, std::size_t at) {
  return {load(jet.re[order] + at), load(jet.im[order] + at)};
}

SNYQ_INLINE Real taxicab(Complex z) { return abs(z.re) + abs(z.im); }
SNYQ_INLINE Complex reciprocal(Complex z) { return conj(z) * (1.0 / norm(z)); }

// c - a conj(b)
SNYQ_INLINE Complex subtract_conjugate(Complex a, Complex b, Complex c) {
  return {(c.re - a.re * b.re) - a.im * b.im, (c.im + a.re * b.im) - a.im * b.re};
}

// z times the power of two that brings it near 1.
SNYQ_INLINE Complex rescaled(Complex z) {
  return z * from_bits(0x7fe0000000000000ULL - (to_bits(taxicab(z)) & 0x7ff0000000000000ULL));
}

// One elimination gives det A, its derivative and a norm of A⁻¹, with no inverse formed. For
//
//     M(ε) = [ A, ε W ; ε W, Aᴴ ],    det M = |det A|² (1 - ε² ‖W^½ A⁻¹ W^½‖²_F + ...).
//
// An entry of M's first block is value + t slope + ε² second, and of the next one ε coupling.
struct Entry {
  Complex value, slope, coupling, second;
};
static_assert(sizeof(Entry) <= kLanesPerSlot * sizeof(Lanes));

// Entries and sides are written a vector at a time. Whole structs go through string instructions,
// which double the kernel's time.
SNYQ_INLINE void assign(Complex& to, Complex z) {
  to.re = z.re;
  to.im = z.im;
}

SNYQ_INLINE void open(Entry& entry, double value) {
  const Complex zero{splat(0), splat(0)};
  assign(entry.value, {splat(value), zero.im});
  assign(entry.slope, zero);
  assign(entry.coupling, zero);
  assign(entry.second, zero);
}

// What an entry of the pivot's column, or of its row, gives to the updates. Each `half` is the
// entry's part less half of ratio · (the pivot's part), which makes the updates symmetric.
struct Side {
  Complex value, ratio, slope_half, coupling_half, second_half, coupling_whole, coupling_over;
};
static_assert(sizeof(Side) <= kLanesPerSide * sizeof(Lanes));

SNYQ_INLINE void set_side(Side& side, const Entry& entry, const Entry& pivot, Complex inverse) {
  const Complex ratio = entry.value * inverse;
  const Complex half = ratio * splat(0.5);
  const Complex whole = entry.coupling - ratio * pivot.coupling.re;
  assign(side.value, entry.value);
  assign(side.ratio, ratio);
  assign(side.slope_half, multiply_subtract(half, pivot.slope, entry.slope));
  assign(side.coupling_half, entry.coupling - half * pivot.coupling.re);
  assign(side.second_half, multiply_subtract(half, pivot.second, entry.second));
  assign(side.coupling_whole, whole);
  assign(side.coupling_over, whole * conj(inverse));
}

// Updates one column from the sides [j, count) of the pivot's column, and `other` of its row.
SNYQ_INLINE void update(Entry* column, const Index* targets, const Side* sides, std::size_t j,
                        std::size_t count, const Side& across) {
  const Side& own = sides[j];
  for (std::size_t i = j; i < count; ++i) {
    Entry& to = column[targets[i - j]];
    const Side& from = sides[i];
    const Complex ratio = from.ratio;
    assign(to.value, multiply_subtract(ratio, across.value, to.value));
    const Complex slope = multiply_subtract(ratio, across.slope_half, to.slope);
    assign(to.slope, multiply_subtract(from.slope_half, across.ratio, slope));
    const Complex coupling = subtract_conjugate(ratio, own.coupling_half, to.coupling);
    assign(to.coupling, subtract_conjugate(from.coupling_half, own.ratio, coupling));
    Complex second = multiply_subtract(ratio, across.second_half, to.second);
    second = multiply_subtract(from.second_half, across.ratio, second);
    assign(to.second, multiply_subtract(from.coupling_over, across.coupling_whole, second));
  }
}

template <bool Symmetric>
void measure(const PatternView& p, const JetBlock* h, double rounding_weight, Lanes* work,
             std::size_t at, ComplexLanes* pivots, PhaseFinding& out) {
  constexpr std::size_t kSides = Symmetric ? 1 : 2;
  // Sums of |L| |U| over each row and column: the backward error, but for a factor.
  auto* growth = reinterpret_cast<Real*>(work);
  auto* lower = reinterpret_cast<Entry*>(work + p.size);
  Entry* upper = lower + (kSides - 1) * p.slots;
  auto* down = reinterpret_cast<Side*>(lower + kSides * p.slots);
  Side* across = down + (kSides - 1) * p.longest;

  Complex direction{splat(1), Real{}};
  Complex slope{};
  Real square{}, cancelled{}, bend{}, rest{};
  for (std::size_t k = 0; k < p.size; ++k) {
    for (Index o = p.open_start[k]; o < p.open_start[k + 1]; ++o) {
      const Index column = p.opens[o];
      growth[column] = Real{};
      for (Index q = p.start[column], to = p.slot[column]; q < p.start[column + 1]; ++q, ++to) {
        open(lower[to], p.lower[q]);
        if constexpr (!Symmetric) open(upper[to], p.upper[q]);
      }
    }
    const Index first = p.start[k] + 1;
    const std::size_t count = p.start[k + 1] - first;
    const Entry* column = lower + p.slot[k];
    const Entry* row = upper + p.slot[k];

    Entry pivot = column[0];
    Real weight{}, own_bend{}, own_rest{};
    const Real before = taxicab(pivot.value);
    if (p.node[k] != kNoIndex) {
      const Jet jet = load(h[p.node[k]], at);
      pivot.value = pivot.value + jet.c0;
      pivot.slope = pivot.slope + jet.c1;
      own_bend = magnitude(jet.c2);
      own_rest = jet.rest * kSlack;
      weight = sqrt(norm(jet.c1)) + own_bend + kRestWeight * own_rest;
    }
    Real column_sum = taxicab(pivot.value);
    Real row_sum = column_sum;
    for (std::size_t i = 1; i <= count; ++i) {
      column_sum += taxicab(column[i].value);
      row_sum += taxicab(row[i].value);
    }
    weight += (growth[k] + before + max(row_sum, column_sum)) *
              (p.roundings[k] * kEpsilon * rounding_weight);
    if (p.node[k] != kNoIndex) {
      const Real over = 1.0 / weight;
      bend += (own_bend * over) * (own_bend * over);
      rest += (own_rest * over) * (own_rest * over);
    }
    Entry row_pivot = pivot;
    pivot.coupling.re += weight;
    row_pivot.coupling.re = row[0].coupling.re + weight;

    // Out of this range the square would lose the pivot, so the finding is spoilt on purpose.
    const Real size = norm(pivot.value);
    const Real over = ((size > 1e-280) & (size < 1e280)) ? 1.0 / size : splat(NAN);
    const Complex inverse = conj(pivot.value) * over;
    const Real direct = (pivot.coupling.re * over) * row_pivot.coupling.re;
    const Real indirect = 2 * dot(conj(pivot.second), inverse);
    square += direct - indirect;
    cancelled += abs(direct) + abs(indirect);
    slope = multiply_add(pivot.slope, inverse, slope);
    direction = rescaled(direction * pivot.value);
    put(pivots[k], at, pivot.value);

    for (std::size_t i = 0; i < count; ++i) {
      set_side(down[i], column[i + 1], pivot, inverse);
      Real added = taxicab(down[i].ratio) * row_sum;
      if constexpr (!Symmetric) {
        set_side(across[i], row[i + 1], row_pivot, inverse);
        added = max(added, taxicab(across[i].ratio) * column_sum);
      }
      growth[p.row[first + i]] += added;
    }
    for (std::size_t j = 0; j < count; ++j) {
      const Index to = p.slot[p.row[first + j]];
      const Index* targets = p.targets + p.target_at[first + j];
      update(lower + to, targets, down, j, count, across[j]);
      if constexpr (!Symmetric) update(upper + to, targets, across, j, count, down[j]);
    }
  }
  put(out.direction, at, direction);
  put(out.slope, at, slope);
  // A small pivot adds a large term that a later one takes back. Allow for what that loses.
  store(out.size.lane + at, sqrt(square + 1e-9 * cancelled) * (1 + 1e-6));
  store(out.bend.lane + at, sqrt(bend));
  store(out.rest.lane + at, sqrt(rest));
}

}  // namespace

SideFinding enclose_diagonal(const DiagonalView& h, const SegmentBlock& block,
                             const SegmentBlock& mirrored, JetBlock* out) {
  SideFinding sides{};
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    SideFinding found{kAllLanes, kAllLanes, kAllLanes, kAllLanes};
    for (std::size_t i = 0; i < h.size; ++i) {
      Jet sum{};
      for (Index k = h.first[i]; k < h.first[i + 1]; ++k) {
        const Fraction& part = h.parts[k];
        Jet term = evaluate(part.num, block.powers, at);
        Sizes size{};
        if (part.den.size + part.den.low > 1) {
          term = divide(term, evaluate(part.den, block.powers, at), size);
        } else if (part.delay != 0) {
          size = sizes(term);
        }
        if (part.delay != 0) {
          term = delayed(term, size, fabs(part.delay), part.delay > 0 ? block : mirrored, at).jet;
        }
        sum = k == h.first[i] ? term : sum + term;
      }
      store(out[i], at, sum);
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

void measure_phase(const PatternView& pattern, const JetBlock* h, double rounding_weight,
                   Lanes* work, ComplexLanes* pivots, PhaseFinding& out) {
  const auto run = pattern.symmetric ? measure<true> : measure<false>;
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    run(pattern, h, rounding_weight, work, at, pivots, out);
  }
}

// A = (I + lower) D (I + upper), with 1/D kept on the diagonal.
void factorise(const PatternView& p, const JetBlock* h, ComplexLanes* factors) {
  const Index total = p.start[p.size];
  ComplexLanes* lower = factors;
  ComplexLanes* upper = factors + (p.symmetric ? 0 : total);
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    for (Index q = 0; q < total; ++q) {
      put(lower[q], at, {splat(p.lower[q]), Real{}});
      if (!p.symmetric) put(upper[q], at, {splat(p.upper[q]), Real{}});
    }
    for (std::size_t k = 0; k < p.size; ++k) {
      Complex pivot = get(lower[p.start[k]], at);
      if (p.node[k] != kNoIndex) pivot = pivot + coefficient(h[p.node[k]], 0, at);
      const Complex inverse = reciprocal(pivot);
      put(lower[p.start[k]], at, inverse);
      const Index end = p.start[k + 1];
      for (Index j = p.start[k] + 1; j < end; ++j) {
        const Index* targets = p.targets + p.target_at[j];
        const auto take = [&](ComplexLanes* side, Complex ratio) {
          for (Index i = j; i < end; ++i) {
            ComplexLanes& to = side[p.start[p.row[j]] + targets[i - j]];
            put(to, at, multiply_subtract(get(side[i], at), ratio, get(to, at)));
          }
        };
        const Complex down = get(lower[j], at) * inverse;
        const Complex across = get(upper[j], at) * inverse;
        take(lower, across);
        if (!p.symmetric) take(upper, down);
        put(lower[j], at, down);
        put(upper[j], at, across);
      }
    }
  }
}

void iterate(const PatternView& p, const JetBlock* h, const ComplexLanes* factors, bool transposed,
             ComplexLanes* x, ComplexLanes* spare, ComplexLanes& step, Lanes& growth) {
  const ComplexLanes* other = factors + (p.symmetric ? 0 : p.start[p.size]);
  const ComplexLanes* lower = transposed ? other : factors;
  const ComplexLanes* upper = transposed ? factors : other;
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    const auto slope = [&](std::size_t k) {
      return p.node[k] == kNoIndex ? Complex{} : coefficient(h[p.node[k]], 1, at);
    };
    for (std::size_t k = 0; k < p.size; ++k) {
      put(spare[k], at, slope(k) * get(x[k], at));
      put(x[k], at, get(spare[k], at));
    }
    for (std::size_t k = 0; k < p.size; ++k) {
      const Complex own = get(x[k], at);
      for (Index q = p.start[k] + 1; q < p.start[k + 1]; ++q) {
        put(x[p.row[q]], at, multiply_subtract(get(lower[q], at), own, get(x[p.row[q]], at)));
      }
    }
    Complex above{}, below{};
    Real largest{};
    for (std::size_t k = p.size; k-- > 0;) {
      Complex own = get(x[k], at) * get(factors[p.start[k]], at);
      for (Index q = p.start[k] + 1; q < p.start[k + 1]; ++q) {
        own = multiply_subtract(get(upper[q], at), get(x[p.row[q]], at), own);
      }
      put(x[k], at, own);
      above = multiply_add(own, get(spare[k], at), above);
      below = multiply_add(own * own, slope(k), below);
      largest = max(largest, taxicab(own));
    }
    put(step, at, above * reciprocal(below) * splat(-1));
    store(growth.lane + at, largest);
    const Real scale = 1.0 / largest;
    for (std::size_t k = 0; k < p.size; ++k) put(x[k], at, get(x[k], at) * scale);
  }
}

}  // namespace snyq::SNYQ_ISA
