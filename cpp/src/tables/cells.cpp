#include "tables/cells.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <initializer_list>
#include <locale>
#include <sstream>

namespace snyq::tables {
namespace {

constexpr std::array<double, 23> kPowersOfTen{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                              1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                              1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_space(char c) { return static_cast<unsigned char>(c) <= ' '; }

// Appends the digits at `at` to `number`, which may wrap round, and returns how many there were.
std::size_t read_digits(const char*& at, const char* end, std::uint64_t& number) {
  const char* const begin = at;
  for (; at != end && is_digit(*at); ++at) number = (10 * number) + (*at - '0');
  return static_cast<std::size_t>(at - begin);
}

// The correctly rounded value of text that has the shape of a number without a sign.
bool convert(std::string_view text, char mark, double& value) {
  std::string copy;
  if (mark == ',') {
    copy = text;
    std::replace(copy.begin(), copy.end(), ',', '.');
    text = copy;
  }
#ifdef __cpp_lib_to_chars
  const char* const begin = text.data();
  const auto [stop, error] = std::from_chars(begin, begin + text.size(), value);
  return error == std::errc() && stop == begin + text.size();
#else
  std::istringstream stream{std::string(text)};
  stream.imbue(std::locale::classic());
  return stream >> value && stream.eof() && std::isfinite(value);
#endif
}

// `ends` are in lower case. Gives the length of the first that the text ends in, or 0.
std::size_t ending(std::string_view text, std::initializer_list<std::string_view> ends) {
  const auto same = [](char low, char c) { return low == c || (c >= 'A' && low == c - 'A' + 'a'); };
  for (const std::string_view end : ends) {
    if (text.size() > end.size() && std::equal(end.rbegin(), end.rend(), text.rbegin(), same)) {
      return end.size();
    }
  }
  return 0;
}

// In any notation. Dates and version numbers fail by a sign, or a second point, after a digit.
bool holds_only_numbers(std::string_view text) {
  bool digit = false;
  bool point = false;
  char before = ' ';
  for (const char c : text) {
    const bool apart = is_space(c) || std::string_view(",;[]()<>~'").find(c) != std::string::npos;
    const bool sign = (c == '+' || c == '-') && !is_digit(before);
    const bool exponent = (c == 'e' || c == 'E') && is_digit(before);
    if (!(is_digit(c) || apart || sign || exponent || (c == '.' && !point))) return false;
    digit = digit || is_digit(c);
    point = c == '.' || (point && !apart);
    before = c;
  }
  return digit;
}

Content content_of(std::string_view cell) {
  if (cell.empty()) return Content::nothing;
  if (ending(cell, {".dyr", ".dyd", ".dyn", ".dll", ".pscx", ".pfd", ".fmu"}) != 0) {
    return Content::model_file;
  }
  cell.remove_suffix(ending(cell, {"%", "cycles", "mw/hz", "mws", "ms", "sec", "s", "pu", "p.u.",
                                   "mw", "kw", "mva", "mvar", "hz"}));
  return holds_only_numbers(cell) ? Content::numbers : Content::words;
}

}  // namespace

std::vector<Content> contents(const Texts& cells) {
  std::vector<Content> found(cells.size());
  for (std::size_t row = 0; row < cells.size(); ++row) found[row] = content_of(trim(cells[row]));
  return found;
}

Problem CellReader::check_mark(char mark, bool could_be_thousands, Place place) {
  const bool comma = mark == ',';
  // A list that is just "5,1" may be two coefficients, and no list has thousands points.
  const bool doubtful = place == Place::alone
                            ? could_be_thousands
                            : comma && (could_be_thousands || place == Place::only_in_list);
  if (!doubtful) (comma ? saw_comma_ : saw_point_) = true;
  if (mark_ == DecimalMark::unknown) return doubtful ? Problem::ambiguous_mark : Problem::none;
  return comma == (mark_ == DecimalMark::comma) ? Problem::none : Problem::other_mark;
}

Problem CellReader::read(std::string_view text, Place place, double& value) {
  const bool negative = text.front() == '-';
  if (negative || text.front() == '+') text.remove_prefix(1);
  const char* at = text.data();
  const char* const end = at + text.size();
  std::uint64_t digits = 0;
  const std::size_t whole = read_digits(at, end, digits);
  const char mark = at != end && (*at == '.' || *at == ',') ? *at++ : '\0';
  const std::size_t decimals = read_digits(at, end, digits);
  if (whole + decimals == 0 || (at != end && *at != 'e' && *at != 'E'))
    return Problem::not_a_number;
  // "2 015" in a list is more likely 2015 than two coefficients.
  if (place == Place::among_others && whole == 3 && text.front() == '0') {
    return Problem::not_a_number;
  }

  // Both operands are exact, so the quotient is correctly rounded.
  if (at == end && whole + decimals <= 15) {
    value = static_cast<double>(static_cast<std::int64_t>(digits)) / kPowersOfTen[decimals];
  } else if (!convert(text, mark, value)) {
    return Problem::not_a_number;
  }
  if (negative) value = -value;
  if (mark == '\0') return Problem::none;
  const bool grouped = decimals == 3 && whole >= 1 && whole <= 3 && text.front() != '0';
  return check_mark(mark, grouped && at == end, place);
}

Problem CellReader::add_list(std::string_view cell, Column& column) {
  if (cell.size() >= 2 && cell.front() == '[' && cell.back() == ']') {
    cell = trim(cell.substr(1, cell.size() - 2));
  }
  Problem problem = Problem::none;
  for (std::size_t at = 0; at < cell.size() && problem == Problem::none;) {
    std::size_t end = at + 1;
    while (end < cell.size() && !is_space(cell[end])) ++end;
    std::string_view item = cell.substr(at, end - at);
    const Place place = item.size() == cell.size() ? Place::only_in_list : Place::among_others;
    // A comma before a space parts two numbers, as in "[5, 1]".
    if (end < cell.size() && item.size() > 1 && item.back() == ',') item.remove_suffix(1);
    double value = kEmpty;
    problem = read(item, place, value);
    column.values.push_back(value);
    for (at = end; at < cell.size() && is_space(cell[at]);) ++at;
  }
  column.texts.bounds.push_back(static_cast<std::int64_t>(column.values.size()));
  return problem;
}

Fault fault_at(std::size_t row, std::size_t column, Problem problem, std::string_view cell) {
  constexpr std::size_t kShown = 60;
  return {row, column, problem, std::string(cell.substr(0, kShown))};
}

Column read_cells(const Texts& cells, Kind kind, bool percent, std::vector<Fault>& faults) {
  CellReader reader(DecimalMark::point);
  Column column;
  column.kind = kind;
  column.percent = percent;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    const std::string_view cell = trim(cells[row]);
    const Problem problem =
        kind == Kind::list ? reader.add_list(cell, column) : reader.add_number(cell, column);
    if (problem != Problem::none) faults.push_back(fault_at(row, 0, problem, cell));
  }
  return column;
}

}  // namespace snyq::tables
