// Writes result rows as the XML of a worksheet.
#pragma once

#include <string>
#include <vector>

#include "tables/csv_writer.hpp"

namespace snyq::tables {

// Rows `begin` to `end` of the columns, as the sheet's rows from `first_row`, which counts from 1.
// Numbers read back exactly, and NaN is no cell. Text is inline and has style 1, never a formula.
// Throws std::length_error for a text that a cell cannot hold.
std::string write_sheet(const std::vector<OutputColumn>& columns, std::size_t begin,
                        std::size_t end, std::size_t first_row);

}  // namespace snyq::tables
