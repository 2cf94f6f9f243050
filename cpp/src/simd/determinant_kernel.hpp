// Sparse factorisations of A(s) = L + H(s), with one point s in each lane.
#pragma once

#include <cstddef>

#include "simd/dynamics_kernel.hpp"

namespace snyq {

// Where an entry of H lies, in the order of elimination.
struct Placed {
  Index entry, row, column;
  Index offset;  // in the column or row of the earlier of the two, where 0 is the diagonal
};

// The filled pattern of A, in the order of elimination. Column k has the entries
// [start[k], start[k + 1]), the first of which is the diagonal.
struct PatternView {
  std::size_t size;
  bool symmetric;
  const Index* start;
  const Index* row;
  const double* lower;  // L[row, k]
  const double* upper;  // L[k, row]
  // Column and row k take the entries placed[placed_start[k]...placed_start[k + 1]) of H.
  const Index* placed_start;
  const Placed* placed;
  // Below the diagonal, entry q of a column updates column row[q] with the entries from q on.
  // They land at the offsets targets[target_at[q]...] of that column.
  const Index* target_at;
  const Index* targets;
  // A column needs room only from its first update until its own elimination, so columns share it.
  // Step k first sets up the columns opens[open_start[k]...open_start[k + 1]).
  const Index* slot;
  const Index* open_start;
  const Index* opens;
  const double* roundings;  // how many an entry in each row or column has been through, at most
  std::size_t slots;
  std::size_t longest;
  // `measure_phase` and `iterate` may skip the lanes from this one on.
  std::size_t lanes = kBlock;
};

// A remainder cannot shrink with the share of a span that is used, so it counts this many times in
// the weights. So does the factorisation's backward error.
constexpr double kRestWeight = 16;

struct NodeWeights {
  Lanes row, column;
};

// Let X be the inverse at the centre, c1 the slopes of H, and R and K diagonal weights.
struct PhaseFinding {
  ComplexLanes direction;  // of det A
  ComplexLanes slope;      // tr(X c1), give or take `slope_error`
  Lanes slope_error;
  Lanes size;  // at least ‖K^½ X R^½‖_F, or NaN
};

// The room that `measure_phase` needs, in Lanes.
constexpr std::size_t kLanesPerNode = 10;
constexpr std::size_t kLanesPerSlot = 8;
constexpr std::size_t kLanesPerSide = 18;
constexpr std::size_t kPanel = 4;  // sides to a line

// `weights` holds R and K, and gains rounding_weight times the row and column sums of the backward
// error. Entry (i, j) of that counts times scales[j].column / scales[i].row in its row, and over
// that in its column. `scales` may be null. `work` holds work_size(pattern) values, and `pivots`
// receives one value a column.
SNYQ_FOR_EACH_ISA(void measure_phase(const PatternView& pattern, const JetBlock* h,
                                     const NodeWeights* scales, NodeWeights* weights,
                                     double rounding_weight, Lanes* work, ComplexLanes* pivots,
                                     PhaseFinding& out))

}  // namespace snyq
