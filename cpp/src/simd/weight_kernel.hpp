// The weights R and K of a step: how far each row and column of A(s) moves over a span.
//
// Far above its swing a rotor's whole row grows as s², and far below its time constant a
// regulator's falls as 1 / s. Neither says anything of a root, but hundreds of them make the steps
// short. So a row may first be divided by d = 1 + a t + b t², whose argument is known. For an entry
// A0 + c1 t + c2 t² ± rest, with e = c1 - a A0, that leaves
//
//     A0 + e t + ((c2 - b A0 - a e) t² - b e t³ ± rest) / d.
//
// Any a and b are sound. They are fitted to the row, or are 0 where that gains nothing.
#pragma once

#include "simd/determinant_kernel.hpp"

namespace snyq {

// An entry of A that moves, or a constant in a row that does.
struct RowTerm {
  Index column, entry;  // in H, or kNoIndex
  double constant;      // in L
};

// Its terms are [first, end), and the constants start at `still`.
struct MovingRow {
  Index row, first, still, end;
};

struct MovingView {
  std::size_t size;
  const MovingRow* rows;
  const RowTerm* terms;
};

// Past its slope, an entry moves by at most bend t² + rest.
struct LeftOut {
  Lanes bend, rest;
};

// Adds the row and column sums of |slope| + bend + kRestWeight · rest to `weights`. Entry (i, j)
// counts times scales[j].column / scales[i].row in its row, and over that in its column. Without
// `scales` they are 1. Rows are divided only if `divisors` is given, which takes the product of the
// d. `left_out` holds a value a term.
SNYQ_FOR_EACH_ISA(void weigh_rows(const MovingView& moving, const JetBlock* h,
                                  const NodeWeights* scales, NodeWeights* weights,
                                  LeftOut* left_out, LogSeries* divisors))

// ‖R^-½ bend K^-½‖_F, and the same of the rest.
SNYQ_FOR_EACH_ISA(void weigh_left_out(const MovingView& moving, const LeftOut* left_out,
                                      const NodeWeights* weights, LeftOut& norms))

}  // namespace snyq
