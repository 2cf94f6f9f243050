// Whether a grid's algebraic equations have crossed a singularity. The smallest lag in them then
// gives a fast growing root, which the equations as they stand do not have.
//
// Far out on the real axis the plants' states stand still, and eliminating them leaves the
// algebraic equations among the buses. In a sound grid, each bus's 2×2 pivot has a positive
// determinant: |y|² for an admittance y. A crossing turns one of them negative. The sign of the
// whole determinant would show only whether the number of crossings is odd.
#pragma once

#include "exact/condense.hpp"

namespace snyq {

// At this real s, past all roots. A pivot that is no number counts as negative.
bool has_negative_pivot(const Equations& equations, double s);

}  // namespace snyq
