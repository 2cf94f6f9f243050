// Reads the rows of a request table below its header, from UTF-8 text.
//
// Lines end in LF, CR LF or CR. A quote that does not close properly spoils its own line only.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "tables/cells.hpp"

namespace snyq::tables {

struct CsvLayout {
  char separator = ',';
  DecimalMark mark = DecimalMark::point;
  std::vector<Kind> kinds;  // one for each cell of the header
  std::size_t id_column = 0;
  std::vector<std::size_t> percent_columns;
};

struct CsvRows {
  std::vector<Column> columns;
  std::vector<std::int64_t> lines;  // where each row starts, counted from 0
  std::vector<Fault> faults;        // at most one a row
  bool saw_point = false;
  bool saw_comma = false;
};

// Rows without a value are left out.
CsvRows read_csv(std::string_view text, const CsvLayout& layout);

struct CsvCut {
  std::size_t bytes = 0;
  std::size_t lines = 0;
};

// The last place where a new request surely starts, whatever follows the text, or 0 if there is
// none. Reading the two sides of it apart gives the same rows as reading them together.
CsvCut cut_csv(std::string_view text, const CsvLayout& layout);

}  // namespace snyq::tables
