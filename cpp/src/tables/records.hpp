// Turns columns of coefficients into the records of an agent table.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace snyq::tables {

// One entry of every record. A step of 0 gives all records the same value.
struct Entry {
  const double* values;
  std::size_t step;
};

// Writes `count` records of the term whose delay, numerator and denominator are the entries, in
// that order. Returns the records that `read_terms` would refuse.
std::vector<std::int64_t> fill_records(const std::vector<Entry>& entries, std::size_t num_size,
                                       std::size_t count, double* out);

}  // namespace snyq::tables
