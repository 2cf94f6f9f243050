#include "simd/determinant_kernel.hpp"

#include "simd/complex_lanes.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// c - a conj(b)
SNYQ_INLINE Complex subtract_conjugate(Complex a, Complex b, Complex c) {
  return {(c.re - a.re * b.re) - a.im * b.im, (c.im + a.re * b.im) - a.im * b.re};
}

// One elimination gives det A, its derivative and a norm of A⁻¹, with no inverse formed. For
//
//     M(ε) = [ A, ε R ; ε K, Aᴴ ],    det M = |det A|² (1 - ε² ‖K^½ A⁻¹ R^½‖²_F + ...).
//
// An entry of M's first block is value + t slope + ε² second, and of the next one ε coupling.
struct Entry {
  Complex value, slope, coupling, second;
};
static_assert(sizeof(Entry) <= kLanesPerSlot * sizeof(Lanes));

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
  // Bounds without cancellation: on the ratio, on the halves of the slope
  // and the second part together, and on the coupling.
  Real ratio_size, halves_size, coupling_size;
};
static_assert(sizeof(Side) <= kLanesPerSide * sizeof(Lanes));

// The same bounds, each times its line's scale, summed over the pivot's column or row. The ratios
// take in the pivot's own, which is 1.
struct Totals {
  Real ratios, halves{}, couplings{};
};

SNYQ_INLINE Real halves_size(const Entry& entry) {
  return taxicab(entry.slope) + taxicab(entry.second);
}

SNYQ_INLINE void set_side(Side& side, const Entry& entry, const Entry& pivot, Complex inverse,
                          Real scale, Totals& totals) {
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
  side.ratio_size = taxicab(ratio);
  side.halves_size = halves_size(entry) + side.ratio_size * halves_size(pivot);
  side.coupling_size = taxicab(entry.coupling) + side.ratio_size * abs(pivot.coupling.re);
  totals.ratios += side.ratio_size * scale;
  totals.halves += side.halves_size * scale;
  totals.couplings += side.coupling_size * scale;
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

// Rounding. Each computed update is the exact one plus an error, so the pivots are exact for an M
// with changed entries. A value changes by at most roundings · ε times the sizes of its terms,
// whose sum over a row or a column is its `growth`. The other three parts take up to three times as
// many operations, and the sum of their terms' sizes is its `drift`. Each term counts times the
// scale of the line that crosses there, and the sum over the line's own.
//
// The change in A counts among the weights. For the others, let η = 3 roundings ε drift / weight,
// for each row and column. Scaled by the weights, each change has a spectral norm of at most
// m = max η, and a Frobenius norm of at most f = ‖η‖₂. So if the true norm is F, the computed
// square is at least (1 - m)² F² - 2 f F, and the slope is within f F.
struct Line {
  Real growth, drift, weight, scale, over;

  SNYQ_INLINE void start(const Lanes* given_scale, const Lanes* added, std::size_t at) {
    growth = drift = Real{};
    weight = added != nullptr ? load(added->lane + at) : Real{};
    scale = given_scale != nullptr ? load(given_scale->lane + at) : splat(1);
    over = 1.0 / scale;
  }

  // `own` is the side that the line crosses, and `along` the total of that side's like.
  SNYQ_INLINE void charge(const Side& own, const Totals& along, const Totals& other,
                          Real pivot_size, Real inverse_size) {
    growth += own.ratio_size * pivot_size * other.ratios;
    drift += own.ratio_size * (other.halves + along.couplings) + own.halves_size * other.ratios +
             own.coupling_size * (along.ratios + other.couplings * inverse_size);
  }
};

struct Node {
  Line row, column;
};
static_assert(sizeof(Node) <= kLanesPerNode * sizeof(Lanes));

// Each weight is raised until the drift from earlier columns gives an f of at most about this. Any
// value is sound: a smaller one raises F through the weights, and a larger one through f.
constexpr double kDriftShare = 1e-4;

SNYQ_INLINE void weigh(const PatternView& p, const JetBlock* h, const NodeWeights* scales,
                       const NodeWeights* added, std::size_t at, Node* nodes) {
  for (std::size_t k = 0; k < p.size; ++k) {
    nodes[k].row.start(scales != nullptr ? &scales[k].row : nullptr,
                       added != nullptr ? &added[k].row : nullptr, at);
    nodes[k].column.start(scales != nullptr ? &scales[k].column : nullptr,
                          added != nullptr ? &added[k].column : nullptr, at);
  }
  for (const Placed* x = p.placed; x != p.placed + p.placed_start[p.size]; ++x) {
    const Jet jet = load(h[x->entry], at);
    const Real size = (sqrt(norm(jet.c1)) + magnitude(jet.c2) + kRestWeight * jet.rest) * kSlack;
    Line& row = nodes[x->row].row;
    Line& column = nodes[x->column].column;
    row.weight += size * column.scale * row.over;
    column.weight += size * row.scale * column.over;
  }
}

SNYQ_INLINE void report_left_out(const PatternView& p, const JetBlock* h, const Node* nodes,
                                 std::size_t at, PhaseFinding& out) {
  Real bend{}, rest{};
  for (const Placed* x = p.placed; x != p.placed + p.placed_start[p.size]; ++x) {
    const Real own_bend = magnitude(coefficient(h[x->entry], 2, at));
    const Real own_rest = load(h[x->entry].rest + at);
    const Real over_row = 1.0 / nodes[x->row].row.weight;
    const Real over_column = 1.0 / nodes[x->column].column.weight;
    bend += (own_bend * over_row) * (own_bend * over_column);
    rest += (own_rest * over_row) * (own_rest * over_column);
  }
  store(out.bend.lane + at, sqrt(bend) * kSlack);
  store(out.rest.lane + at, sqrt(rest) * kSlack);
}

template <bool Symmetric>
void measure(const PatternView& p, const JetBlock* h, const NodeWeights* scales,
             const NodeWeights* added, double rounding_weight, Lanes* work, std::size_t at,
             ComplexLanes* pivots, PhaseFinding& out) {
  constexpr std::size_t kSides = Symmetric ? 1 : 2;
  auto* nodes = reinterpret_cast<Node*>(work);
  auto* lower = reinterpret_cast<Entry*>(work + kLanesPerNode * p.size);
  Entry* upper = lower + (kSides - 1) * p.slots;
  auto* down = reinterpret_cast<Side*>(lower + kSides * p.slots);
  Side* across = down + (kSides - 1) * p.longest;
  weigh(p, h, scales, added, at, nodes);

  const double drift_weight = 3 * ::sqrt(static_cast<double>(p.size)) / kDriftShare;
  Complex direction{splat(1), Real{}};
  Complex slope{};
  Real square{}, square_terms{}, slope_terms{}, largest_eta{}, eta_squares{};
  for (std::size_t k = 0; k < p.size; ++k) {
    for (Index o = p.open_start[k]; o < p.open_start[k + 1]; ++o) {
      const Index column = p.opens[o];
      for (Index q = p.start[column], to = p.slot[column]; q < p.start[column + 1]; ++q, ++to) {
        open(lower[to], p.lower[q]);
        if constexpr (!Symmetric) open(upper[to], p.upper[q]);
      }
    }
    const Index first = p.start[k] + 1;
    const std::size_t count = p.start[k + 1] - first;
    Entry* column = lower + p.slot[k];
    Entry* row = upper + p.slot[k];
    Node& node = nodes[k];
    for (const Placed* x = p.placed + p.placed_start[k]; x != p.placed + p.placed_start[k + 1];
         ++x) {
      Entry& entry = (x->column == k ? column : row)[x->offset];
      nodes[x->row].row.growth += taxicab(entry.value) * nodes[x->column].column.scale;
      nodes[x->column].column.growth += taxicab(entry.value) * nodes[x->row].row.scale;
      assign(entry.value, entry.value + coefficient(h[x->entry], 0, at));
      assign(entry.slope, entry.slope + coefficient(h[x->entry], 1, at));
    }

    Entry pivot = column[0];
    // Out of this range the square would lose the pivot, so the finding is spoilt on purpose.
    const Real size = norm(pivot.value);
    const Real over = ((size > 1e-280) & (size < 1e280)) ? 1.0 / size : splat(NAN);
    const Complex inverse = conj(pivot.value) * over;
    const Real pivot_size = taxicab(pivot.value);
    const Real inverse_size = taxicab(inverse);
    const double rounding = p.roundings[k] * kEpsilon;
    node.row.growth += pivot_size * node.column.scale;
    node.column.growth += pivot_size * node.row.scale;
    for (std::size_t i = 0; i < count; ++i) {
      const Node& later = nodes[p.row[first + i]];
      node.row.growth += taxicab(row[i + 1].value) * later.column.scale;
      node.column.growth += taxicab(column[i + 1].value) * later.row.scale;
    }
    const auto raise = [&](Line& line) {
      line.weight +=
          rounding * line.over * (line.growth * rounding_weight + line.drift * drift_weight);
    };
    raise(node.row);
    raise(node.column);
    Entry row_pivot = pivot;
    pivot.coupling.re += node.row.weight;
    row_pivot.coupling.re = row[0].coupling.re + node.column.weight;

    const Real direct = (pivot.coupling.re * over) * row_pivot.coupling.re;
    square += direct - 2 * dot(conj(pivot.second), inverse);
    square_terms += abs(direct) + 2 * taxicab(pivot.second) * inverse_size;
    slope = multiply_add(pivot.slope, inverse, slope);
    slope_terms += taxicab(pivot.slope) * inverse_size;
    direction = rescaled(direction * pivot.value);
    put(pivots[k], at, pivot.value);

    Totals below{node.row.scale}, beside{node.column.scale};
    for (std::size_t i = 0; i < count; ++i) {
      const Node& later = nodes[p.row[first + i]];
      set_side(down[i], column[i + 1], pivot, inverse, later.row.scale, below);
      if constexpr (!Symmetric)
        set_side(across[i], row[i + 1], row_pivot, inverse, later.column.scale, beside);
    }
    if constexpr (Symmetric) beside = below;
    for (std::size_t i = 0; i < count; ++i) {
      Node& later = nodes[p.row[first + i]];
      later.row.charge(down[i], below, beside, pivot_size, inverse_size);
      later.column.charge(across[i], beside, below, pivot_size, inverse_size);
    }
    const auto note = [&](const Line& line, const Line& crossing, const Entry& own, Real others) {
      const Real drift = line.drift + others + halves_size(own) * crossing.scale +
                         taxicab(own.coupling) * line.scale;
      const Real eta = 3 * rounding * drift * line.over / line.weight;
      largest_eta = max(largest_eta, eta);
      eta_squares += eta * eta;
    };
    note(node.row, node.column, pivot, beside.halves + below.couplings);
    note(node.column, node.row, row_pivot, below.halves + beside.couplings);

    for (std::size_t j = 0; j < count; ++j) {
      const Index to = p.slot[p.row[first + j]];
      const Index* targets = p.targets + p.target_at[first + j];
      update(lower + to, targets, down, j, count, across[j]);
      if constexpr (!Symmetric) update(upper + to, targets, across, j, count, down[j]);
    }
  }
  // Each term of the last two sums is within 16 ε of its size, and each addition adds one more.
  const double summing = static_cast<double>(p.size + 16) * kEpsilon;
  const Real f = sqrt(eta_squares) * kSlack;
  const Real kept = largest_eta < 0.5 ? 1.0 - largest_eta * kSlack : splat(NAN);
  const Real size = (sqrt(square + summing * square_terms) + 2 * f / kept) / kept * kSlack;
  put(out.direction, at, direction);
  put(out.slope, at, slope);
  store(out.slope_error.lane + at, f * size + summing * slope_terms);
  store(out.size.lane + at, size);
  report_left_out(p, h, nodes, at, out);
}

}  // namespace

void measure_phase(const PatternView& pattern, const JetBlock* h, const NodeWeights* scales,
                   const NodeWeights* added, double rounding_weight, Lanes* work,
                   ComplexLanes* pivots, PhaseFinding& out) {
  const auto run = pattern.symmetric ? measure<true> : measure<false>;
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    run(pattern, h, scales, added, rounding_weight, work, at, pivots, out);
  }
}

}  // namespace snyq::SNYQ_ISA
