// The terms of a sparse polynomial matrix, as `Equations` holds them in Python.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace snyq::grid {

struct Terms {
  std::vector<std::int64_t> row, column, power;
  std::vector<double> value, delay;

  void add(std::size_t at_row, std::size_t at_column, double coefficient, std::size_t of_power = 0,
           double delayed = 0) {
    if (coefficient == 0) return;
    row.push_back(static_cast<std::int64_t>(at_row));
    column.push_back(static_cast<std::int64_t>(at_column));
    power.push_back(static_cast<std::int64_t>(of_power));
    value.push_back(coefficient);
    delay.push_back(delayed);
  }
};

}  // namespace snyq::grid
