// From an operating point to the grid's linear equations, and to the limits that it breaks.
#pragma once

#include <array>

#include "grid/equations.hpp"
#include "grid/linearise.hpp"
#include "grid/operating_point.hpp"

namespace snyq::grid {

// The worst of one kind at an operating point. `count` is 0 if there is none.
struct Violation {
  std::size_t count = 0;
  double excess = 0;  // by which operating points are compared
  std::string text;
};

// Low voltage, high voltage, reactive limits and control limits.
using Violations = std::array<Violation, 4>;

struct LinearModel {
  GridEquations equations;
  // The places of the model's plants that take part. Those of the connections follow them.
  std::vector<std::size_t> plants;
  std::vector<PlantRemark> remarks;
  Violations violations;
};

// A unit without a plant is a negative load. `plants` are the model's, or its other ones. Throws
// NoOperatingPoint if one cannot rest.
LinearModel linearised(const OperatingPoint& point, const Plants& plants,
                       const Execution& execution);

// As `add_plants`, but it throws NoOperatingPoint for a plant that cannot rest or is not finite.
std::vector<PlantRemark> add_plants_at_rest(const std::vector<const Plant*>& plants,
                                            const std::vector<double>& inputs, std::size_t buses,
                                            const Execution& execution, Terms& terms);

}  // namespace snyq::grid
