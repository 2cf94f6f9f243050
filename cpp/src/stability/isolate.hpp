// Proves where the roots of a count lie, given estimates of them.
//
// Each estimate gets a small square, inside the region and apart from the others. If the turns
// round the squares add up to the count, then the squares hold every root of the region.
#pragma once

#include <optional>
#include <vector>

#include "stability/count.hpp"

namespace snyq {

// A root whose real and imaginary parts are each within `error` of those of s.
struct IsolatedRoot {
  Complex s;
  double error;
};

// One entry for each root that was counted, so a conjugate pair has two, both with Im s > 0. The
// function must have no denominators. There is none if the proof fails.
std::optional<std::vector<IsolatedRoot>> isolate(const Characteristic& function, const Count& count,
                                                 const Roots& estimates);

}  // namespace snyq
