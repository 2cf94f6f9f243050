#include "tables/csv_reader.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>

namespace snyq::tables {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;
// A spreadsheet cell holds 32,767 characters. A quote that is open for longer than this is stray.
constexpr std::size_t kLongestQuotedCell = 1U << 17U;
constexpr std::size_t kLongestPlainLine = 1U << 10U;
constexpr std::string_view kLineEnds = "\r\n";

bool ends_line(char c) { return c == '\n' || c == '\r'; }

std::size_t count_lines(std::string_view text) {
  std::size_t count = 0;
  if (text.find('\r') == kNowhere) {
    // Narrow sums let the compiler compare a whole vector of bytes at a time.
    constexpr std::size_t kStride = 240;
    for (std::size_t at = 0; at < text.size(); at += kStride) {
      std::uint8_t some = 0;
      for (const char c : text.substr(at, kStride)) some += static_cast<std::uint8_t>(c == '\n');
      count += some;
    }
    return count;
  }
  for (std::size_t k = 1; k < text.size(); ++k) {
    count += static_cast<std::size_t>(text[k - 1] == '\n') |
             (static_cast<std::size_t>(text[k - 1] == '\r') & (text[k] != '\n' ? 1U : 0U));
  }
  return count + static_cast<std::size_t>(ends_line(text.back()));
}

struct Cell {
  std::string_view text;
  bool quoted = false;  // then its inner quotes are still doubled

  void append_to(std::string& out) const {
    if (!quoted) {
      out.append(text);
      return;
    }
    for (std::size_t k = 0; k < text.size(); k += text[k] == '"' ? 2 : 1) out += text[k];
  }

  [[nodiscard]] std::string value() const {
    std::string out;
    append_to(out);
    return out;
  }
};

// Steps through the text one record at a time.
class Scanner {
 public:
  Scanner(std::string_view text, const CsvLayout& layout)
      : text_(text),
        kinds_(layout.kinds),
        id_column_(layout.id_column),
        separator_(layout.separator),
        cells_(kinds_.size()) {
    if (id_column_ >= kinds_.size() || kinds_[id_column_] != Kind::text || separator_ == '"' ||
        separator_ == ' ' || ends_line(separator_)) {
      throw std::invalid_argument("layout: needs a separator and a text column of ids");
    }
    for (std::size_t k = 0; k < kinds_.size(); ++k) {
      if (kinds_[k] != Kind::unnamed) least_cells_ = k + 1;
    }
  }

  bool next() {
    if (at_ == text_.size()) return false;
    line_ = next_line_++;
    count_ = 0;
    stray_quote_ = false;
    if (read_plain_line()) return true;
    blank_ = true;
    for (bool more = true; more; ++count_) {
      const Cell cell = read_cell();
      const bool known = count_ < cells_.size();
      if (known) cells_[count_] = cell;
      if (blank_ && !cell.text.empty()) blank_ = known && !makes_row(kinds_[count_]);
      complete_ = at_ != text_.size();
      more = complete_ && text_[at_++] == separator_;
    }
    if (complete_ && text_[at_ - 1] == '\r' && at_ != text_.size() && text_[at_] == '\n') ++at_;
    for (std::size_t k = count_; k < cells_.size(); ++k) cells_[k] = {};
    return true;
  }

  [[nodiscard]] Problem problem() const {
    if (stray_quote_) return Problem::stray_quote;
    return count_ < least_cells_ || count_ > cells_.size() ? Problem::cell_count : Problem::none;
  }
  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
  [[nodiscard]] const Cell& id() const { return cells_[id_column_]; }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::size_t position() const { return at_; }
  [[nodiscard]] std::size_t line() const { return line_; }
  [[nodiscard]] bool blank() const { return blank_; }
  // Whether more text could not have changed any record so far.
  [[nodiscard]] bool settled() const { return complete_ && !ran_out_; }

 private:
  [[nodiscard]] bool ends_cell(char c) const { return c == separator_ || ends_line(c); }

  [[nodiscard]] std::size_t skip_spaces(std::size_t at) const {
    while (at != text_.size() && text_[at] == ' ') ++at;
    return at;
  }

  // Nearly every line has an id, the header's number of cells, and no quotes. Marking its
  // separators without a branch on each byte is several times faster than the general way.
  bool read_plain_line() {
    const std::string_view line = text_.substr(at_, kLongestPlainLine);
    const std::size_t size = line.find('\n');
    if (size == kNowhere) return false;
    const std::size_t end = size - static_cast<std::size_t>(size > 0 && line[size - 1] == '\r');
    const char separator = separator_;
    std::uint16_t* const ends = ends_.data();
    std::size_t count = 0;
    unsigned special = 0;
    for (std::size_t k = 0; k < end; ++k) {
      const char c = line[k];
      ends[count] = static_cast<std::uint16_t>(k);
      count += static_cast<std::size_t>(c == separator);
      special |= static_cast<unsigned>(c == '"') | static_cast<unsigned>(c == '\r');
    }
    ends[count++] = static_cast<std::uint16_t>(end);
    if (special != 0 || count != cells_.size()) return false;
    for (std::size_t k = 0, begin = 0; k < count; begin = ends[k++] + 1U) {
      cells_[k] = {trim({line.data() + begin, ends[k] - begin})};
    }
    if (id().text.empty()) return false;
    count_ = count;
    at_ += size + 1;
    blank_ = false;
    complete_ = true;
    return true;
  }

  Cell read_cell() {
    std::size_t begin = skip_spaces(at_);
    if (begin != text_.size() && text_[begin] == '"') {
      if (Cell cell; read_quoted(++begin, cell)) return cell;
      stray_quote_ = true;
    }
    std::size_t end = begin;
    while (end != text_.size() && !ends_cell(text_[end])) ++end;
    at_ = end;
    return {trim({text_.data() + begin, end - begin})};
  }

  bool read_quoted(std::size_t begin, Cell& cell) {
    const std::string_view reach = text_.substr(0, begin + kLongestQuotedCell);
    std::size_t close = reach.find('"', begin);
    while (close != kNowhere && close + 1 != text_.size() && text_[close + 1] == '"') {
      close = reach.find('"', close + 2);
    }
    if (close == kNowhere) {
      ran_out_ = ran_out_ || reach.size() == text_.size();
      return false;
    }
    const std::size_t after = skip_spaces(close + 1);
    if (after != text_.size() && !ends_cell(text_[after])) return false;
    const std::string_view inside = text_.substr(begin, close - begin);
    if (std::any_of(inside.begin(), inside.end(), ends_line)) {
      if (swallows_rows(inside)) return false;
      next_line_ += count_lines(inside);
    }
    cell = {trim(inside), true};
    at_ = after;
    return true;
  }

  // Two stray quotes make one cell of the rows between them, and those rows would be lost.
  [[nodiscard]] bool swallows_rows(std::string_view inside) const {
    const auto separators = std::count(inside.begin(), inside.end(), separator_);
    return separators > 0 && static_cast<std::size_t>(separators) + 1 >= least_cells_;
  }

  std::string_view text_;
  const std::vector<Kind>& kinds_;
  std::size_t id_column_;
  char separator_;
  std::vector<Cell> cells_;
  std::array<std::uint16_t, kLongestPlainLine> ends_{};
  std::size_t least_cells_ = 0;
  std::size_t at_ = 0;
  std::size_t count_ = 0;
  std::size_t line_ = 0;
  std::size_t next_line_ = 0;
  bool stray_quote_ = false;
  bool blank_ = true;
  bool complete_ = false;
  bool ran_out_ = false;
};

// The id of a record. In a malformed one it may have slipped into another column, so there the
// id of the request above counts wherever it stands: that request must not pass without the row.
Cell id_of(const Scanner& scanner, const Cell& above) {
  if (scanner.problem() != Problem::none && !above.text.empty()) {
    for (const Cell& cell : scanner.cells()) {
      if (cell.text == above.text) return above;
    }
    // A file that was cut short may end in the middle of the id.
    const std::string_view first = scanner.cells()[0].text;
    if (scanner.count() == 1 && above.text.substr(0, first.size()) == first) return above;
  }
  return scanner.id();
}

Problem add_cell(const Cell& cell, CellReader& reader, Column& column) {
  switch (column.kind) {
    case Kind::number:
      return reader.add_number(cell.text, column);
    case Kind::list:
      return reader.add_list(cell.text, column);
    case Kind::text:
    case Kind::other:
      cell.append_to(column.texts.data);
      column.texts.end_cell();
      return Problem::none;
    case Kind::unnamed:
      return cell.text.empty() ? Problem::none : Problem::unnamed_column;
    default:
      return Problem::none;
  }
}

// Where the last request starts. `known` says that the text itself starts with a request: otherwise
// the id in force is not known until the first row that is well formed.
std::size_t last_request(std::string_view text, const CsvLayout& layout, bool known) {
  Scanner scanner(text, layout);
  Cell above;
  std::size_t found = 0;
  for (std::size_t start = 0; scanner.next() && scanner.settled(); start = scanner.position()) {
    const Cell id = id_of(scanner, above);
    if (scanner.blank() || id.text.empty()) continue;
    if (known && !above.text.empty() && id.text != above.text && id.value() != above.value()) {
      found = start;
    }
    known = known || scanner.problem() == Problem::none;
    if (known) above = id;
  }
  return found;
}

}  // namespace

CsvRows read_csv(std::string_view text, const CsvLayout& layout) {
  Scanner scanner(text, layout);
  CsvRows rows;
  const std::size_t expected = std::min(count_lines(text), text.size() / layout.kinds.size()) + 1;
  rows.lines.reserve(expected);
  for (const Kind kind : layout.kinds) {
    Column& column = rows.columns.emplace_back();
    column.kind = kind;
    if (kind == Kind::number) column.values.reserve(expected);
    if (holds_text(kind) || kind == Kind::list) column.texts.bounds.reserve(expected + 1);
  }
  for (const std::size_t k : layout.percent_columns) rows.columns.at(k).percent = true;

  CellReader reader(layout.mark);
  Cell above;
  while (scanner.next()) {
    if (scanner.blank()) continue;
    const std::size_t row = rows.lines.size();
    rows.lines.push_back(static_cast<std::int64_t>(scanner.line()));
    bool sound = scanner.problem() == Problem::none;
    if (!sound) rows.faults.push_back(fault_at(row, scanner.count(), scanner.problem(), {}));
    const Cell id = id_of(scanner, above);
    if (!id.text.empty()) above = id;
    for (std::size_t k = 0; k < rows.columns.size(); ++k) {
      const Cell& cell = k == layout.id_column ? id : scanner.cells()[k];
      const Problem problem = add_cell(cell, reader, rows.columns[k]);
      if (problem != Problem::none && sound) {
        rows.faults.push_back(fault_at(row, k, problem, cell.text));
        sound = false;
      }
    }
  }
  rows.saw_point = reader.saw_point();
  rows.saw_comma = reader.saw_comma();
  return rows;
}

CsvCut cut_csv(std::string_view text, const CsvLayout& layout) {
  constexpr std::size_t kTail = 1U << 12U;
  std::size_t cut = 0;
  // Without quotes every line is a record, so the last few lines are enough to look at.
  if (text.size() > kTail && text.find('"') == kNowhere) {
    const std::size_t start = text.find_first_of(kLineEnds, text.size() - kTail);
    const std::size_t found =
        start == kNowhere ? 0 : last_request(text.substr(start), layout, false);
    if (found != 0) cut = start + found;
  }
  if (cut == 0) cut = last_request(text, layout, true);
  return {cut, count_lines(text.substr(0, cut))};
}

}  // namespace snyq::tables
