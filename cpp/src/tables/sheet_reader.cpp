#include "tables/sheet_reader.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <stdexcept>
#include <utility>

namespace snyq::tables {
namespace {

constexpr std::size_t kRowsOfSheet = 1U << 20U;
constexpr std::size_t kColumnsOfSheet = 1U << 14U;
constexpr std::size_t kLongestTitle = 256;

std::size_t index_in(std::string_view digits) {
  std::size_t value = 0;
  const char* const begin = digits.data();
  const auto [stop, error] = std::from_chars(begin, begin + digits.size(), value);
  if (error != std::errc() || stop != begin + digits.size()) {
    throw std::invalid_argument("its XML has an index that is no whole number");
  }
  return value;
}

bool holds_numbers(Kind kind) { return kind == Kind::number || kind == Kind::list; }

// NaN if it is no number.
double stored_number(std::string_view text) {
  Column column;
  CellReader(DecimalMark::point).add_number(text, column);
  return column.values[0];
}

// Excel stores 1.1 as 1.1000000000000001.
std::string shortest_text(double value) {
  std::array<char, 32> digits{};
  const bool plain = std::abs(value) < 1e16 && (std::abs(value) >= 1e-4 || value == 0);
  const auto form = plain ? std::chars_format::fixed : std::chars_format::scientific;
  return {digits.data(), std::to_chars(digits.data(), &digits.back(), value, form).ptr};
}

// Days since 30 December 1899, as a date and a time.
std::string date_text(double days) {
  constexpr long long kDay = 86400;
  constexpr double kYear10000 = 2958466;
  if (days < 0 || days >= kYear10000) return "a date";
  const long long seconds = std::llround(days * kDay);
  // Counted from 1 March of year 0, leap days come last in each 4, 100 and 400 years.
  long long day = (seconds / kDay) + 693899;
  const long long centuries = ((4 * day) + 3) / 146097;
  day -= 146097 * centuries / 4;
  const long long years = ((4 * day) + 3) / 1461;
  day -= 1461 * years / 4;
  const long long month = ((5 * day) + 2) / 153;
  std::array<char, 128> text{};
  const int size = std::snprintf(
      text.data(), text.size(), "%lld-%02lld-%02lld %02lld:%02lld:%02lld",
      (100 * centuries) + years + (month / 10), ((month + 2) % 12) + 1,
      day - (((153 * month) + 2) / 5) + 1, seconds % kDay / 3600, seconds / 60 % 60, seconds % 60);
  return {text.data(), static_cast<std::size_t>(size)};
}

}  // namespace

void SharedStrings::feed(std::string_view& xml) {
  for (XmlTag tag; next_tag(xml, tag);) {
    text_.read(tag);
    if (tag.name == "si" && tag.closes) {
      text_.move_to(strings_.data);
      strings_.end_cell();
    }
  }
}

std::string_view SharedStrings::at(std::size_t index) const {
  if (index >= strings_.bounds.size() - 1) throw std::invalid_argument("a cell's text is missing");
  const auto begin = static_cast<std::size_t>(strings_.bounds[index]);
  const auto end = static_cast<std::size_t>(strings_.bounds[index + 1]);
  return std::string_view(strings_.data).substr(begin, end - begin);
}

SheetReader::SheetReader(const SharedStrings& strings, SheetLayout layout)
    : strings_(&strings),
      layout_(std::move(layout)),
      cells_(layout_.table.kinds.size()),
      covers_(cells_.size()),
      next_line_(layout_.first_row) {
  if (cells_.empty()) throw std::invalid_argument("layout: needs a column");
  layout_.shown.resize(cells_.size());
}

std::string SheetReader::feed(std::string_view& xml, std::size_t enough) {
  std::string out;
  for (XmlTag tag; !ended_ && out.size() < enough && next_tag(xml, tag);) {
    if (tag.name == "c") {
      if (tag.opens) begin_cell(tag);
      if (tag.closes) end_cell();
    } else if (in_cell_) {
      text_.read(tag);
      saved_ = saved_ || tag.name == "v";
      if (tag.name == "f" && tag.opens) {
        formula_ = true;
        spills_ = tag.attribute("t") == "array" &&
                  tag.attribute("ref").find(':') != std::string_view::npos;
      }
    } else if (tag.name == "row") {
      if (tag.opens) begin_row(tag);
      if (tag.closes) end_row(out);
    } else if (tag.name == "sheetData") {
      ended_ = tag.closes;
    }
  }
  return out;
}

void SheetReader::begin_row(const XmlTag& tag) {
  const std::string_view stated = tag.attribute("r");
  const std::size_t row = stated.empty() ? row_ + 1 : index_in(stated.substr(0, stated.find('.')));
  if (row <= row_ || filled_) throw std::invalid_argument("its rows are out of order");
  if (row > kRowsOfSheet) {
    throw std::invalid_argument("it has more than the 1048576 rows that a sheet can hold");
  }
  row_ = row;
  next_column_ = 0;
  const std::string_view hidden = tag.attribute("hidden");
  hidden_ = hidden == "1" || hidden == "true";
}

void SheetReader::begin_cell(const XmlTag& tag) {
  std::size_t column = 0;
  for (const char c : tag.attribute("r").substr(0, 4)) {
    if (c >= 'A' && c <= 'Z') column = (26 * column) + static_cast<std::size_t>(c - 'A') + 1;
  }
  next_column_ = column == 0 ? next_column_ + 1 : column;
  if (in_cell_ || next_column_ > kColumnsOfSheet) {
    throw std::invalid_argument("a cell lies outside the sheet, or inside another");
  }
  const std::string_view style = tag.attribute("s");
  style_ = style.empty() ? 0 : index_in(style);
  const std::string_view type = tag.attribute("t");
  type_ = type.empty() || type == "n" ? Type::number : Type::text;
  if (type == "s") type_ = Type::shared;
  if (type == "str") type_ = Type::computed_text;
  if (type == "b") type_ = Type::flag;
  if (type == "e") type_ = Type::error;
  in_cell_ = true;
  formula_ = spills_ = saved_ = false;
}

void SheetReader::end_cell() {
  if (!in_cell_) throw std::invalid_argument("a cell ends that never began");
  in_cell_ = false;
  value_.clear();
  text_.move_to(value_);
  const std::size_t column = std::min(next_column_, cells_.size()) - 1;
  if (row_ < layout_.first_row || layout_.table.kinds[column] == Kind::ignored) return;
  const bool read = makes_row(layout_.table.kinds[column]);
  saw_formula_ = saw_formula_ || (formula_ && read);
  // Read as empty or as the zero that stands in for it, a delay would count as none. Only a text
  // that a program has calculated and saved may be empty.
  const bool may_be_empty = type_ == Type::computed_text && saved_ && !layout_.uncalculated;
  const bool unknown =
      formula_ && (trim(value_).empty() ? !may_be_empty : layout_.uncalculated && value_ == "0");
  if (unknown && spills_ && read && !layout_.titles) {
    throw std::invalid_argument("an array formula has no saved values; open the file and save it");
  }
  if (!unknown && trim(value_).empty()) return;
  filled_ = true;
  std::string& cell = cells_[column];
  // Rows that share an error in place of an id are not one request.
  if ((unknown || type_ == Type::error) && column == layout_.table.id_column) return;
  if (unknown) {
    cell = "a formula with no saved value";
  } else if (type_ == Type::shared) {
    put_text(strings_->at(index_in(trim(value_))), column, cell);
  } else if (type_ == Type::flag) {
    cell = value_ == "0" ? "False" : "True";
  } else if (type_ == Type::number) {
    put_number(column, cell);
  } else {
    put_text(value_, column, cell);
  }
}

void SheetReader::put_text(std::string_view text, std::size_t column, std::string& out) const {
  text = trim(text);
  if (text.empty()) return;
  if (layout_.titles || layout_.table.kinds[column] == Kind::unnamed) {
    text = text.substr(0, kLongestTitle);
  }
  out = '"';
  for (const char c : text) {
    if (c == '"') out += c;
    out += c == '\n' || c == '\r' || c == '\0' ? ' ' : c;
  }
  out += '"';
}

void SheetReader::put_number(std::size_t column, std::string& out) const {
  const std::string_view stored = trim(value_);
  const std::vector<Shown>& formats = layout_.shown[column];
  const bool styled = !formats.empty() && style_ < layout_.format_of_style.size();
  const std::size_t format = styled ? layout_.format_of_style[style_] : 0;
  const Shown shown = styled ? formats.at(format) : Shown::as_stored;
  const bool numeric = holds_numbers(layout_.table.kinds[column]);
  bool whole = true;
  bool plain = true;
  for (const char c : stored) {
    whole = whole && c >= '0' && c <= '9';
    plain = plain && c >= '+' && c <= '9';
  }
  if (shown == Shown::as_stored && plain && (numeric || whole)) {
    out = stored;
  } else if (const double value = stored_number(stored); std::isnan(value)) {
    put_text(stored, column, out);
    return;
  } else if (shown == Shown::as_date) {
    constexpr double kDaysTo1904 = 1462;
    out = date_text(value + (layout_.dates_from_1904 ? kDaysTo1904 : 0));
    return;
  } else if (shown == Shown::with_label) {
    put_text(shortest_text(value) + ' ' + layout_.labels.at(format), column, out);
    return;
  } else {
    out = shortest_text(shown == Shown::times_100 ? 100 * value : value);
    plain = out.find('e') == std::string::npos;
  }
  if (!numeric) return;
  if (layout_.table.mark == DecimalMark::comma) std::replace(out.begin(), out.end(), '.', ',');
  // With an exponent it cannot be taken for thousands.
  if (plain) out += "e0";
}

bool SheetReader::begin_merges() {
  bool valued = false;
  const std::vector<Kind>& kinds = layout_.table.kinds;
  for (; next_merge_ < layout_.merged.size(); ++next_merge_) {
    const auto [top, left, bottom, right] = layout_.merged[next_merge_];
    if (top > row_) break;
    // The last column stands for many, so no merge covers it.
    for (std::size_t k = left; k <= right && k + 1 < cells_.size(); ++k) {
      if (covers_[k].bottom >= top) throw std::invalid_argument("its merged cells overlap");
      covers_[k] = {bottom, {}};
      if (top < row_ || cells_[left].empty()) continue;
      if (!makes_row(kinds[left])) {
        if (k == left) covers_[k].text = cells_[left];
        continue;
      }
      valued = true;
      if (k == left || kinds[k] == Kind::text) {
        covers_[k].text = cells_[left];
      } else if (holds_numbers(kinds[k])) {
        // One number cannot be two quantities, and nothing tells which is meant.
        covers_[k].text = "a cell merged with another column";
      }
    }
  }
  return valued;
}

void SheetReader::end_row(std::string& out) {
  if (!filled_) return;
  bool own = begin_merges();
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    if (covers_[k].bottom >= row_ && !covers_[k].text.empty()) {
      cells_[k] = covers_[k].text;
    } else {
      own = own || (!cells_[k].empty() && makes_row(layout_.table.kinds[k]));
    }
  }
  // A row that merged cells alone reach into only makes the row above taller.
  if (own) {
    if (row_ < next_line_) throw std::invalid_argument("its rows are out of order");
    out.append(row_ - next_line_, '\n');
    next_line_ = row_ + 1;
    hidden_rows_ += hidden_ ? 1 : 0;
    for (const std::string& cell : cells_) out.append(cell) += '\t';
    out.back() = '\n';
  }
  for (std::string& cell : cells_) cell.clear();
  filled_ = false;
}

}  // namespace snyq::tables
