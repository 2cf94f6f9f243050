// A proved lower bound on the number of roots that det T(s) has at s = 0.
//
// Give each entry of T the lowest power of s among its terms. Every product in the determinant has
// at least the sum of those powers, so the cheapest perfect matching bounds the order from below.
//
// Angles enter the physics only by their differences, which no single entry shows. So in each
// island one angle's column is first replaced by the sum of all its angles' columns. That leaves
// det T as it is, whichever unknowns are taken for angles. Each cancellation in that sum is
// checked.
#pragma once

#include <cstddef>
#include <vector>

#include "exact/condense.hpp"

namespace snyq {

struct OriginRoots {
  int proved = 0;
  // The islands whose angles can all turn together. Each gives one of the roots.
  int common_angles = 0;
};

// Only the first `linearised` terms carry rounding, so only those may cancel. The bound also holds
// with any loops added at `speed_buses` that answer to their frequency and voltage.
OriginRoots roots_at_origin(const Equations& equations, std::size_t linearised,
                            const std::vector<std::size_t>& speed_buses = {});

}  // namespace snyq
