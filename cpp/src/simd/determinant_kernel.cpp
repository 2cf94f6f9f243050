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

// Pivots in a row whose columns have one pattern make a panel, and update each entry together. The
// sides of one row or column of the panel lie next to each other, kPanel to a line.
struct Panel {
  const Side *down, *across;
  const Index *row, *target_at;  // of the last pivot's column, below the diagonal
  std::size_t count;
};

// Each part is used twice. Left alone, the compiler loads it twice, and the loads then set the
// pace.
SNYQ_INLINE Complex once(const Complex& z) {
  Real re = z.re, im = z.im;
#if SNYQ_LANES == 4
  asm("" : "+x"(re), "+x"(im));
#endif
  return {re, im};
}

// Updates the entries [begin, end) of the panel's j-th column.
template <std::size_t Depth>
SNYQ_INLINE void update(Entry* column, const Index* targets, const Side* sides, const Side* others,
                        std::size_t j, std::size_t begin, std::size_t end) {
  for (std::size_t i = begin; i < end; ++i) {
    Entry& to = column[targets[i - j]];
    Complex value = to.value, slope = to.slope, coupling = to.coupling, second = to.second;
    Complex more{};  // of the second part, whose one long sum would wait for itself
    for (std::size_t pivot = 0; pivot < Depth; ++pivot) {
      const Side& from = sides[i * kPanel + pivot];
      const Side& own = sides[j * kPanel + pivot];
      const Side& across = others[j * kPanel + pivot];
      const Complex ratio = once(from.ratio);
      second = multiply_subtract(ratio, once(across.second_half), second);
      slope = multiply_subtract(ratio, once(across.slope_half), slope);
      coupling = subtract_conjugate(ratio, once(own.coupling_half), coupling);
      value = multiply_subtract(ratio, once(across.value), value);
      const Complex other = once(across.ratio);
      more = multiply_subtract(once(from.second_half), other, more);
      slope = multiply_subtract(once(from.slope_half), other, slope);
      coupling = subtract_conjugate(once(from.coupling_half), once(own.ratio), coupling);
      more = multiply_subtract(once(from.coupling_over), once(across.coupling_whole), more);
    }
    assign(to.value, value);
    assign(to.slope, slope);
    assign(to.coupling, coupling);
    assign(to.second, second + more);
  }
}

// Updates the panel's first `columns`, a few rows at a time, whose sides then stay in the cache.
template <std::size_t Depth>
void update_columns(const PatternView& p, const Panel& panel, std::size_t columns, Entry* entries) {
  constexpr std::size_t kRows = 32 / Depth;
  for (std::size_t begin = 0; begin < panel.count; begin += kRows) {
    const std::size_t end = begin + kRows < panel.count ? begin + kRows : panel.count;
    for (std::size_t j = 0; j < end && j < columns; ++j) {
      update<Depth>(entries + p.slot[panel.row[j]], p.targets + panel.target_at[j], panel.down,
                    panel.across, j, begin < j ? j : begin, end);
    }
  }
}

static_assert(kPanel == 4);
constexpr decltype(&update_columns<1>) kUpdates[kPanel] = {update_columns<1>, update_columns<2>,
                                                           update_columns<3>, update_columns<4>};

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

  SNYQ_INLINE void start(const Lanes* given_scale, const Lanes& given_weight, std::size_t at) {
    growth = drift = Real{};
    weight = load(given_weight.lane + at);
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

template <bool Symmetric>
void measure(const PatternView& p, const JetBlock* h, const NodeWeights* scales,
             NodeWeights* weights, double rounding_weight, Lanes* work, std::size_t at,
             ComplexLanes* pivots, PhaseFinding& out) {
  constexpr std::size_t kSides = Symmetric ? 1 : 2;
  auto* nodes = reinterpret_cast<Node*>(work);
  auto* lower = reinterpret_cast<Entry*>(work + kLanesPerNode * p.size);
  Entry* upper = lower + (kSides - 1) * p.slots;
  auto* sides = reinterpret_cast<Side*>(lower + kSides * p.slots);
  std::size_t held = 0;  // earlier pivots of the panel
  for (std::size_t k = 0; k < p.size; ++k) {
    nodes[k].row.start(scales != nullptr ? &scales[k].row : nullptr, weights[k].row, at);
    nodes[k].column.start(scales != nullptr ? &scales[k].column : nullptr, weights[k].column, at);
  }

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
    store(weights[k].row.lane + at, node.row.weight);
    store(weights[k].column.lane + at, node.column.weight);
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

    Side* down = sides + held * kPanel + held;
    Side* across = down + (kSides - 1) * p.longest * kPanel;
    Totals below{node.row.scale}, beside{node.column.scale};
    for (std::size_t i = 0; i < count; ++i) {
      const Node& later = nodes[p.row[first + i]];
      set_side(down[i * kPanel], column[i + 1], pivot, inverse, later.row.scale, below);
      if constexpr (!Symmetric)
        set_side(across[i * kPanel], row[i + 1], row_pivot, inverse, later.column.scale, beside);
    }
    if constexpr (Symmetric) beside = below;
    for (std::size_t i = 0; i < count; ++i) {
      Node& later = nodes[p.row[first + i]];
      later.row.charge(down[i * kPanel], below, beside, pivot_size, inverse_size);
      later.column.charge(across[i * kPanel], beside, below, pivot_size, inverse_size);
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

    const bool goes_on = held + 1 < kPanel && count > 0 && p.row[first] == k + 1 &&
                         p.start[k + 2] - p.start[k + 1] == count;
    const std::size_t columns = goes_on ? 1 : count;
    const Index *rows = p.row + first, *target_at = p.target_at + first;
    kUpdates[held](p, {down - held, across - held, rows, target_at, count}, columns, lower);
    if constexpr (!Symmetric)
      kUpdates[held](p, {across - held, down - held, rows, target_at, count}, columns, upper);
    held = goes_on ? held + 1 : 0;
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
}

}  // namespace

void measure_phase(const PatternView& pattern, const JetBlock* h, const NodeWeights* scales,
                   NodeWeights* weights, double rounding_weight, Lanes* work, ComplexLanes* pivots,
                   PhaseFinding& out) {
  const auto run = pattern.symmetric ? measure<true> : measure<false>;
  for (std::size_t at = 0; at < pattern.lanes; at += kLanes) {
    run(pattern, h, scales, weights, rounding_weight, work, at, pivots, out);
  }
}

}  // namespace snyq::SNYQ_ISA
