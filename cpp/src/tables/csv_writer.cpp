#include "tables/csv_writer.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <stdexcept>

namespace snyq::tables {
namespace {

bool looks_like_formula(std::string_view text) {
  if (text.empty() || std::string_view("=+-@\t\r").find(text.front()) == std::string_view::npos) {
    return false;
  }
  const bool negative_whole_number = text.front() == '-' && text.size() > 1 &&
                                     text.find_first_not_of("0123456789", 1) == std::string::npos;
  return !negative_whole_number;
}

// Semicolons and tabs are quoted too, because a spreadsheet may be set to split at them.
bool needs_quotes(char c) {
  return c == ',' || c == '"' || c == ';' || static_cast<unsigned char>(c) < ' ';
}

void append_text(std::string_view text, std::string& out) {
  const bool quoted = std::any_of(text.begin(), text.end(), needs_quotes);
  if (quoted) out += '"';
  if (looks_like_formula(text)) out += '\'';
  if (!quoted) {
    out.append(text);
    return;
  }
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

// The words of a coded column as they are written, so that each is escaped once.
TextColumn escaped(const Texts& words) {
  TextColumn column;
  for (std::size_t k = 0; k < words.size(); ++k) {
    append_text(words[k], column.data);
    column.end_cell();
  }
  return column;
}

}  // namespace

void append_number(double value, std::string& out) {
  if (std::isnan(value)) return;
  std::array<char, 32> digits{};
  const char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr;
  out.append(digits.data(), static_cast<std::size_t>(end - digits.data()));
}

std::string write_csv(const std::vector<OutputColumn>& columns, std::size_t rows) {
  std::vector<TextColumn> held(columns.size());
  std::vector<Texts> words(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (columns[k].codes != nullptr) held[k] = escaped(columns[k].texts);
    words[k] = held[k].view();
  }

  constexpr std::size_t kTypicalCell = 24;
  std::string out;
  out.reserve(rows * columns.size() * kTypicalCell);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const OutputColumn& column = columns[k];
      if (column.values != nullptr) {
        append_number(column.values[row], out);
      } else if (column.codes != nullptr) {
        const auto code = static_cast<std::size_t>(column.codes[row]);
        if (code >= words[k].size()) throw std::invalid_argument("codes: one has no text");
        out.append(words[k][code]);
      } else {
        if (row >= column.texts.size()) throw std::invalid_argument("texts: there are too few");
        append_text(column.texts[row], out);
      }
      out += k + 1 < columns.size() ? ',' : '\n';
    }
  }
  return out;
}

}  // namespace snyq::tables
