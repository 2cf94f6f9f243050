// Closes the contour: a frequency past which det(L + diag(h)) follows its leading terms.
//
// An entry of h either grows, so that 1/h lies in a small disc round 0, or stays in a small disc
// round a constant c. With Δ the diagonal of those 1/h and h - c,
//
//     det A = (a real constant) · Π (the h that grow) · det(I + Δ H),
//
// for a fixed matrix H. Where only machines occur, H is the Kron reduction of L. The eigenvalues of
// Δ H have Σ |λ| ≤ ‖Δ‖_F ‖H‖_F. If that is under 1, then A is regular, and the last factor's
// argument is under π/2. One sparse factorisation bounds ‖H‖_F, so H is never formed.
#pragma once

#include <optional>

#include "exact/diagonal.hpp"
#include "exact/pattern.hpp"

namespace snyq {

// det A has no zero or pole with |s| ≥ top and Re s ≥ shift.
struct Closure {
  double top;
  // Its argument grows by this, give or take less than π/2, from the real axis to shift + j top.
  double turn;
  bool negative;  // on the real axis
};

// The top is at least `least`. There is none if a delayed term keeps up with the others.
std::optional<Closure> close_tail(const Pattern& pattern, const Diagonal& diagonal, double least,
                                  double shift, Isa isa);

}  // namespace snyq
