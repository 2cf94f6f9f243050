// How an entry of A off the diagonal is shared between the weights of its row and of its column.
//
// Schur's test holds if entry (i, j) counts y_j / x_i times in its row and x_i / y_j times in its
// column, for any positive scales. ‖K^½ X R^½‖_F is least where y and x are the sizes of the rows
// of X R^½ and of the columns of K^½ X. Random solves estimate those, once for each zone of
// frequency. Beside a regulator of high gain that makes the steps many times longer.
#pragma once

#include <vector>

#include "exact/dynamics.hpp"
#include "exact/pattern.hpp"

namespace snyq {

// With a zone in each lane.
std::vector<NodeWeights> find_zone_scales(const Pattern& pattern, const Dynamics& dynamics,
                                          Isa isa);

// Fills `scales` with a span in each lane. Returns its data, or null if the pattern has no scales.
const NodeWeights* choose_scales(const Pattern& pattern, const Span* spans,
                                 std::vector<NodeWeights>& scales);

}  // namespace snyq
