// A libFuzzer target for the CSV code. From the root of the repository:
//
//   clang++ -std=c++17 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
//     -D_GLIBCXX_ASSERTIONS -Icpp/src tests/fuzz/csv_fuzzer.cpp cpp/src/tables/*.cpp -o build/fuzz
//   build/fuzz -max_total_time=60 -max_len=6000
//
// Beside memory errors it looks for a number that is misread, for a cut that changes the rows or
// parts a request, and for written text that does not read back.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

#include "tables/csv_reader.hpp"
#include "tables/csv_writer.hpp"

namespace {

using namespace snyq::tables;

void require(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", claim);
  std::abort();
}

// Two bytes choose the separator, the decimal mark, and one to five columns.
CsvLayout layout_of(unsigned first, unsigned second) {
  CsvLayout layout;
  layout.separator = ",;\t|"[first % 4];
  layout.mark = static_cast<DecimalMark>(first / 4 % 3);
  for (unsigned k = 0; k < first / 12 % 5; ++k, second /= 5) {
    layout.kinds.push_back(static_cast<Kind>((second + k) % 6));
  }
  layout.id_column = first / 60 % (layout.kinds.size() + 1);
  layout.kinds.insert(layout.kinds.begin() + layout.id_column, Kind::text);
  return layout;
}

// Everything about each row, as one string a row.
std::vector<std::string> spelled(const CsvRows& rows, std::size_t first_line) {
  std::vector<std::string> out(rows.lines.size());
  for (std::size_t row = 0; row < out.size(); ++row) {
    out[row] = std::to_string(first_line + rows.lines[row]);
    for (const Column& column : rows.columns) {
      const auto* const bytes = reinterpret_cast<const char*>(column.values.data());
      const std::vector<std::int64_t>& bounds = column.texts.bounds;
      out[row] += '|';
      if (holds_text(column.kind)) out[row] += column.texts.view()[row];
      if (column.kind == Kind::number) out[row].append(bytes + (8 * row), 8);
      if (column.kind == Kind::list) {
        out[row].append(bytes + (8 * bounds.at(row)), 8 * (bounds.at(row + 1) - bounds[row]));
      }
    }
  }
  for (const Fault& fault : rows.faults) {
    out.at(fault.row) += std::to_string(static_cast<int>(fault.problem)) + fault.text;
  }
  return out;
}

void check_cut(std::string_view text, std::size_t seen, const CsvLayout& layout) {
  const CsvCut cut = cut_csv(text.substr(0, seen), layout);
  if (cut.bytes == 0) return;
  const CsvRows whole = read_csv(text, layout);
  std::vector<std::string> apart = spelled(read_csv(text.substr(0, cut.bytes), layout), 0);
  const std::size_t row = apart.size();
  for (std::string& next : spelled(read_csv(text.substr(cut.bytes), layout), cut.lines)) {
    apart.push_back(std::move(next));
  }
  require(apart == spelled(whole, 0), "a cut changes no row");
  require(changes(whole.columns[layout.id_column].texts.view()).at(row) == 1,
          "a request starts at a cut");
}

void check_number(std::string_view text) {
  Column column;
  std::string cell(trim(text));
  CellReader reader(DecimalMark::unknown);
  if (cell.empty() || reader.add_number(cell, column) != Problem::none) return;
  std::replace(cell.begin(), cell.end(), ',', '.');
  char* end = nullptr;
  const double expected = std::strtod(cell.c_str(), &end);
  require(end == cell.c_str() + cell.size(), "a number takes up its whole cell");
  require(std::isfinite(expected) && column.values[0] == expected, "a number reads as in C");
}

void check_written(std::string_view text) {
  TextColumn id;
  id.add(trim(text));
  if (id.data.empty()) return;
  const std::string line = write_csv({{nullptr, nullptr, id.view()}}, 1);
  CsvLayout layout;
  layout.kinds.assign(id.data.size() + 2, Kind::text);
  const CsvRows rows = read_csv(line, layout);
  require(rows.lines.size() == 1, "written text is one row");
  const std::string& back = rows.columns[0].texts.data;
  require(back == id.data || back == '\'' + id.data, "written text reads back");
  require(back[0] != '=' && back[0] != '+' && back[0] != '@', "written text is no formula");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 3) return 0;
  const std::string_view text(reinterpret_cast<const char*>(data) + 3, size - 3);
  const CsvLayout layout = layout_of(data[0], data[1]);
  const CsvRows rows = read_csv(text, layout);
  const Texts ids = rows.columns[layout.id_column].texts.view();
  require(match(ids, ids).size() == digests(ids).size(), "each id has a match and a digest");
  check_cut(text, text.size() - std::min<std::size_t>(data[2], text.size()), layout);
  if (text.size() < 64) {
    check_number(text);
    check_written(text);
  }
  return 0;
}
