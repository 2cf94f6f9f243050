// Plain factors of A(s) = L + H(s) and what is solved with them, with one point s in each lane.
#pragma once

#include "simd/determinant_kernel.hpp"

namespace snyq {

// Factorises A at the centres. `factors` holds start[size] values, or twice that without symmetry.
SNYQ_FOR_EACH_ISA(void factorise(const PatternView& pattern, const JetBlock* h,
                                 ComplexLanes* factors))

// x becomes A⁻¹ x, or the same with Aᵀ.
SNYQ_FOR_EACH_ISA(void solve(const PatternView& pattern, const ComplexLanes* factors,
                             bool transposed, ComplexLanes* x))

// The factors are exact for a matrix whose difference from A, at any point of the jets without
// their slopes, has scaled row and column sums of at most errors[k]. With `more_roundings` for each
// entry, the same holds for what is solved with them. For a pattern without symmetry.
SNYQ_FOR_EACH_ISA(void bound_backward_error(const PatternView& pattern, const JetBlock* h,
                                            const NodeWeights* scales, const ComplexLanes* factors,
                                            double more_roundings, NodeWeights* errors))

// Takahashi's recurrence. In each `wanted` column and row, the factors become the entries of their
// product's inverse. With a column, all those below it in the pattern must be wanted. Entry (i, j)
// is then within unit · doubts[i].row · doubts[j].column. `spare` holds 8 · longest values. For a
// pattern without symmetry.
SNYQ_FOR_EACH_ISA(void invert_selected(const PatternView& pattern, const unsigned char* wanted,
                                       ComplexLanes* factors, ComplexLanes* spare,
                                       NodeWeights* doubts, Lanes& unit))

// One step of inverse iteration: x becomes A⁻¹ c1 x, or the same with Aᵀ, scaled to size 1.
// `step` is the t at which the linearised A is singular along it, and `growth` the size before
// scaling. `spare` is as long as x.
SNYQ_FOR_EACH_ISA(void iterate(const PatternView& pattern, const JetBlock* h,
                               const ComplexLanes* factors, bool transposed, ComplexLanes* x,
                               ComplexLanes* spare, ComplexLanes& step, Lanes& growth))

}  // namespace snyq
