// Writes result rows as UTF-8 CSV that a spreadsheet opens without running anything.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tables/texts.hpp"

namespace snyq::tables {

// Numbers if `values` is set. Otherwise row k has texts[codes[k]], or texts[k] without codes.
struct OutputColumn {
  const double* values = nullptr;
  const std::int64_t* codes = nullptr;
  Texts texts;
};

// The shortest text that reads back exactly. NaN gives none.
void append_number(double value, std::string& out);

// Numbers read back exactly, and NaN is an empty cell. Text that a spreadsheet would take for a
// formula gets an apostrophe before it.
std::string write_csv(const std::vector<OutputColumn>& columns, std::size_t rows);

}  // namespace snyq::tables
