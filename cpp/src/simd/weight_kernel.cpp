#include "simd/weight_kernel.hpp"

#include "simd/log_series.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// These only set the speed: a row is divided if that leaves at most this share of its slopes.
constexpr double kMostLeft = 0.8;
constexpr double kLargestDivisor = 0.85;

struct Divisor {
  Complex a, b;
};

SNYQ_INLINE Real column_scale(const NodeWeights* scales, const RowTerm& term, std::size_t at) {
  return scales != nullptr ? load(scales[term.column].column.lane + at) : splat(1);
}

SNYQ_INLINE Complex centre_of(const RowTerm& term, const JetBlock& jet, std::size_t at) {
  const Complex own = coefficient(jet, 0, at);
  return {own.re + term.constant, own.im};
}

// By least squares.
SNYQ_INLINE Divisor fit(const RowTerm* terms, const MovingRow& row, const JetBlock* h,
                        const NodeWeights* scales, std::size_t at) {
  Divisor sums{};
  Real squares{}, constants{}, before{};
  for (const RowTerm* x = terms + row.still; x != terms + row.end; ++x) {
    const Real size = fabs(x->constant) * column_scale(scales, *x, at);
    constants += size;
    squares += size * size;
  }
  for (const RowTerm* x = terms + row.first; x != terms + row.still; ++x) {
    const Real scale = column_scale(scales, *x, at);
    const Complex centre = centre_of(*x, h[x->entry], at) * scale;
    sums.a = multiply_add(conj(centre), coefficient(h[x->entry], 1, at) * scale, sums.a);
    sums.b = multiply_add(conj(centre), coefficient(h[x->entry], 2, at) * scale, sums.b);
    squares += norm(centre);
    before += magnitude(coefficient(h[x->entry], 1, at)) * scale;
  }
  const Real over = 1.0 / squares;
  const Complex a = sums.a * over;
  const Complex b = sums.b * over;
  Real after = magnitude(a) * constants;
  for (const RowTerm* x = terms + row.first; x != terms + row.still; ++x) {
    const JetBlock& jet = h[x->entry];
    after += magnitude(multiply_subtract(a, centre_of(*x, jet, at), coefficient(jet, 1, at))) *
             column_scale(scales, *x, at);
  }
  const auto gains = (after < kMostLeft * before) & (magnitude(a) + magnitude(b) < kLargestDivisor);
  const auto kept = [&](Complex z) {
    return Complex{gains ? z.re : Real{}, gains ? z.im : Real{}};
  };
  return {kept(a), kept(b)};
}

}  // namespace

void weigh_rows(const MovingView& moving, const JetBlock* h, const NodeWeights* scales,
                NodeWeights* weights, LeftOut* left_out, LogSeries* divisors) {
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    LogSum product;
    for (const MovingRow* row = moving.rows; row != moving.rows + moving.size; ++row) {
      const Real own_scale = scales != nullptr ? load(scales[row->row].row.lane + at) : splat(1);
      Real sum{};
      const auto count = [&](Index k, Real slope, Real bend, Real rest) {
        const Real size = (slope + bend + kRestWeight * rest) * kSlack;
        const Real scale = column_scale(scales, moving.terms[k], at);
        double* column = weights[moving.terms[k].column].column.lane + at;
        sum += size * scale;
        store(column, load(column) + size * own_scale / scale);
        store(left_out[k].bend.lane + at, bend);
        store(left_out[k].rest.lane + at, rest);
      };
      const auto [a, b] = divisors != nullptr ? fit(moving.terms, *row, h, scales, at) : Divisor{};
      const Real size_b = magnitude(b);
      const Real swing = magnitude(a) + size_b;
      if (greater(swing, Real{}) == 0) {
        for (Index k = row->first; k < row->still; ++k) {
          const Jet jet = load(h[moving.terms[k].entry], at);
          count(k, sqrt(norm(jet.c1)), magnitude(jet.c2), jet.rest);
        }
        for (Index k = row->still; k < row->end; ++k) {
          store(left_out[k].bend.lane + at, Real{});
          store(left_out[k].rest.lane + at, Real{});
        }
      } else {
        product.take(a, b, Real{});
        const Real over = 1.0 / (1.0 - swing);
        for (Index k = row->first; k < row->end; ++k) {
          const RowTerm& term = moving.terms[k];
          Jet jet = k < row->still ? load(h[term.entry], at) : Jet{};
          jet.c0.re += term.constant;
          const Complex e = multiply_subtract(a, jet.c0, jet.c1);
          const Complex second = multiply_subtract(a, e, multiply_subtract(b, jet.c0, jet.c2));
          const Real slope = magnitude(e);
          // Each is within 5 ε of its terms. The error of e counts in the trace too.
          const Real terms = taxicab(jet.c1) + taxicab(jet.c2) + slope + swing * taxicab(jet.c0);
          count(k, slope, (magnitude(second) + size_b * slope) * over,
                (jet.rest + 32 * kEpsilon * terms + kFloor) * over);
        }
      }
      double* own = weights[row->row].row.lane + at;
      store(own, load(own) + sum / own_scale);
    }
    if (divisors != nullptr) product.report(*divisors, at);
  }
}

void weigh_left_out(const MovingView& moving, const LeftOut* left_out, const NodeWeights* weights,
                    LeftOut& norms) {
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    Real bend{}, rest{};
    for (const MovingRow* row = moving.rows; row != moving.rows + moving.size; ++row) {
      const Real over_row = 1.0 / load(weights[row->row].row.lane + at);
      for (Index k = row->first; k < row->end; ++k) {
        const Real own_bend = load(left_out[k].bend.lane + at);
        const Real own_rest = load(left_out[k].rest.lane + at);
        const Real over_column = 1.0 / load(weights[moving.terms[k].column].column.lane + at);
        bend += (own_bend * over_row) * (own_bend * over_column);
        rest += (own_rest * over_row) * (own_rest * over_column);
      }
    }
    store(norms.bend.lane + at, sqrt(bend) * kSlack);
    store(norms.rest.lane + at, sqrt(rest) * kSlack);
  }
}

}  // namespace snyq::SNYQ_ISA
