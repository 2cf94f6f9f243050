// Proved counts of a grid's own roots, by the argument principle on det T, which has no poles.
#pragma once

#include <optional>

#include "exact/condense.hpp"
#include "sites/screen.hpp"

namespace snyq {

// Nothing if that is not proved.
std::optional<int> roots_within(const Condensed& grid, double radius, const Execution& execution);

// Throws NotCovered, at infinity if the contour cannot be closed.
int roots_in(const Condensed& grid, Region region, const Execution& execution);

}  // namespace snyq
