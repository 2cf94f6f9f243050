// Sparse factorisations of A(s) = L + diag(h(s)), with one point s in each lane.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.hpp"
#include "simd/proof_kernel.hpp"

namespace snyq {

using Index = std::uint32_t;
constexpr Index kNoIndex = ~Index{0};

// The filled pattern of L, in the order of elimination. Column k has the entries
// [start[k], start[k + 1]), the first of which is the diagonal.
struct PatternView {
  std::size_t size;
  bool symmetric;
  const Index* start;
  const Index* row;
  const double* lower;  // L[row, k]
  const double* upper;  // L[k, row]
  const Index* node;    // the entry of h that each column takes, or kNoIndex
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
};

// Entry i of h sums the parts [first[i], first[i + 1]). A delay here may be negative.
struct DiagonalView {
  std::size_t size;
  const Index* first;
  const Fraction* parts;
};

struct alignas(64) Lanes {
  double lane[kBlock];
};

struct ComplexLanes {
  Lanes re, im;
};

// h's remainder and the factorisation's backward error count this many times in the weights.
constexpr double kRestWeight = 16;

// With X = A⁻¹ at the centre and the jets c0 + c1 t + c2 t² ± rest of h, the weights are
// w = |c1| + |c2| + kRestWeight · rest + rounding_weight · (backward error).
struct PhaseFinding {
  ComplexLanes direction;  // of det A
  ComplexLanes slope;      // tr(X diag(c1))
  Lanes size;              // at least ‖W^½ X W^½‖_F, or NaN
  Lanes bend;              // ‖c2 / w‖₂
  Lanes rest;              // ‖rest / w‖₂
};

// Bit i of each mask is for segment i.
struct SideFinding {
  unsigned above, below;                // every Im h has this sign on all of the segment
  unsigned centre_above, centre_below;  // every Im c0 has it
};

// The room that the kernels need, in Lanes.
constexpr std::size_t kLanesPerSlot = 8;
constexpr std::size_t kLanesPerSide = 14;

// `mirrored` is the block for -s. It is read only for negative delays.
SNYQ_FOR_EACH_ISA(SideFinding enclose_diagonal(const DiagonalView& h, const SegmentBlock& block,
                                               const SegmentBlock& mirrored, JetBlock* out))

// `work` holds Pattern::work_size() values. `pivots` receives one value a column.
SNYQ_FOR_EACH_ISA(void measure_phase(const PatternView& pattern, const JetBlock* h,
                                     double rounding_weight, Lanes* work, ComplexLanes* pivots,
                                     PhaseFinding& out))

// Factorises A at the centres. `factors` holds start[size] values, or twice that without symmetry.
SNYQ_FOR_EACH_ISA(void factorise(const PatternView& pattern, const JetBlock* h,
                                 ComplexLanes* factors))

// One step of inverse iteration: x becomes A⁻¹ diag(c1) x, or the same with Aᵀ, scaled to size 1.
// `step` is the t at which the linearised A is singular along it, and `growth` the size before
// scaling. `spare` is as long as x.
SNYQ_FOR_EACH_ISA(void iterate(const PatternView& pattern, const JetBlock* h,
                               const ComplexLanes* factors, bool transposed, ComplexLanes* x,
                               ComplexLanes* spare, ComplexLanes& step, Lanes& growth))

}  // namespace snyq
