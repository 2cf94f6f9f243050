// An order of elimination for a graph, by the exact fill. It only sets the speed.
//
// It costs more than the estimate that Pattern makes, and on a grid saves a quarter of the updates.
#pragma once

#include <vector>

#include "exact/pattern.hpp"

namespace snyq {

// The place of each node. The next is always one with the least fill for each of its neighbours.
// Only the pattern of the matrix counts, with that of its transpose. Its indices must be in range.
std::vector<Index> places_by_least_fill(const SparseRows& matrix);

}  // namespace snyq
