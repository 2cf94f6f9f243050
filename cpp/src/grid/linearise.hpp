// The rows that plants at rest add to a grid's linear equations.
#pragma once

#include <vector>

#include "execution.hpp"
#include "grid/rest.hpp"
#include "grid/tape.hpp"
#include "grid/terms.hpp"

namespace snyq::grid {

struct PlantRemark {
  std::size_t plant;
  Remark remark;
};

// The first 2 · buses inputs are the buses' angles and voltages, which are also the first unknowns.
// The plants' unknowns follow in order. A plant that cannot rest adds a remark and no terms.
std::vector<PlantRemark> add_plants(const std::vector<const Tape*>& plants, const double* inputs,
                                    std::size_t input_count, std::size_t buses,
                                    const Execution& execution, Terms& terms);

}  // namespace snyq::grid
