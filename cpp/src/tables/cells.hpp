// Cells of text as numbers and lists of numbers. What could mean two things is refused.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "tables/texts.hpp"

namespace snyq::tables {

constexpr double kEmpty = std::numeric_limits<double>::quiet_NaN();

// With an unknown mark, either is taken where it cannot be a thousands separator.
enum class DecimalMark : std::uint8_t { unknown, point, comma };

// `Problem` in python/snyq_fast/_io/tables/rows.py words these.
enum class Problem : std::uint8_t {
  none,
  not_a_number,
  ambiguous_mark,
  other_mark,
  cell_count,
  stray_quote,
  unnamed_column,
};

struct Fault {
  std::size_t row;
  std::size_t column;
  Problem problem;
  std::string text;  // the start of the cell
};

// An `other` column is the user's own. It is kept as text, but makes no row by itself.
enum class Kind : std::uint8_t { ignored, unnamed, text, number, list, other };

inline bool holds_text(Kind kind) { return kind == Kind::text || kind == Kind::other; }
inline bool makes_row(Kind kind) { return kind != Kind::ignored && kind != Kind::other; }

// Text fills `texts`. Numbers fill `values`, with NaN for an empty or bad cell. Lists fill
// `values`, and `texts.bounds` tells where each begins.
struct Column {
  Kind kind = Kind::ignored;
  bool percent = false;  // then a number may end in the sign
  TextColumn texts;
  std::vector<double> values;
};

class CellReader {
 public:
  explicit CellReader(DecimalMark mark) : mark_(mark) {}

  // Appends one trimmed cell to a column of numbers or lists.
  Problem add_number(std::string_view cell, Column& column) {
    if (column.percent && cell.size() > 1 && cell.back() == '%') {
      const std::string_view number = trim(cell.substr(0, cell.size() - 1));
      if (!number.empty()) cell = number;
    }
    double value = kEmpty;
    const Problem problem = cell.empty() ? Problem::none : read(cell, Place::alone, value);
    column.values.push_back(problem == Problem::none ? value : kEmpty);
    return problem;
  }
  Problem add_list(std::string_view cell, Column& column);

  // Whether a cell so far had a point, or a comma, that can only be a decimal mark.
  [[nodiscard]] bool saw_point() const { return saw_point_; }
  [[nodiscard]] bool saw_comma() const { return saw_comma_; }

 private:
  enum class Place : std::uint8_t { alone, only_in_list, among_others };
  Problem read(std::string_view text, Place place, double& value);
  Problem check_mark(char mark, bool could_be_thousands, Place place);

  DecimalMark mark_;
  bool saw_point_ = false;
  bool saw_comma_ = false;
};

Fault fault_at(std::size_t row, std::size_t column, Problem problem, std::string_view cell);

// A whole column of text, written with decimal points, as numbers or lists.
Column read_cells(const Texts& cells, Kind kind, bool percent, std::vector<Fault>& faults);

// What a cell under an unknown title seems to hold. Numbers may be several, and have a unit.
enum class Content : std::uint8_t { nothing, words, numbers, model_file };

std::vector<Content> contents(const Texts& cells);

}  // namespace snyq::tables
