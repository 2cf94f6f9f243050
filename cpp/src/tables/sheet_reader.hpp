// Turns the XML of a worksheet into tab-separated lines for the CSV reader, one line a row.
//
// Each `feed` reads whole tags off the front of `xml`. Damage throws std::invalid_argument.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "tables/csv_reader.hpp"
#include "tables/xml_scanner.hpp"

namespace snyq::tables {

class SharedStrings {
 public:
  void feed(std::string_view& xml);
  [[nodiscard]] std::string_view at(std::size_t index) const;

 private:
  TextColumn strings_;
  RichText text_;
};

// What a number format does to a number in some column.
enum class Shown : std::uint8_t { as_stored, times_100, as_date, with_label };

struct SheetLayout {
  // The last column takes every cell from there on.
  CsvLayout table;
  // Rows count from 1, and columns from 0.
  std::size_t first_row = 1;
  // The cells are read as titles: each is cut short, and none is a fault.
  bool titles = false;
  // The program that wrote the file left it to the next one to calculate the formulas.
  bool uncalculated = false;
  bool dates_from_1904 = false;
  std::vector<std::size_t> format_of_style;
  std::vector<std::string> labels;        // by format
  std::vector<std::vector<Shown>> shown;  // by column and format; empty for all as stored
  // Top, left, bottom and right, sorted.
  std::vector<std::array<std::size_t, 4>> merged;
};

class SheetReader {
 public:
  // `strings` must outlive the reader.
  SheetReader(const SharedStrings& strings, SheetLayout layout);

  // Stops early once it has `enough` bytes of lines.
  std::string feed(std::string_view& xml, std::size_t enough);

  [[nodiscard]] bool ended() const { return ended_; }
  // The last row that was begun.
  [[nodiscard]] std::size_t row() const { return row_; }
  [[nodiscard]] std::size_t hidden_rows() const { return hidden_rows_; }
  [[nodiscard]] bool saw_formula() const { return saw_formula_; }

 private:
  enum class Type : std::uint8_t { number, shared, computed_text, text, flag, error };
  struct Cover {
    std::size_t bottom = 0;
    std::string text;
  };

  void begin_row(const XmlTag& tag);
  void begin_cell(const XmlTag& tag);
  void end_cell();
  void put_number(std::size_t column, std::string& out) const;
  void put_text(std::string_view text, std::size_t column, std::string& out) const;
  // Whether one that has a value begins in this row.
  bool begin_merges();
  void end_row(std::string& out);

  const SharedStrings* strings_;
  SheetLayout layout_;
  std::vector<std::string> cells_;
  std::vector<Cover> covers_;
  RichText text_;
  std::string value_;
  std::size_t row_ = 0;
  std::size_t next_line_;
  std::size_t next_column_ = 0;
  std::size_t next_merge_ = 0;
  std::size_t style_ = 0;
  std::size_t hidden_rows_ = 0;
  Type type_ = Type::number;
  bool in_cell_ = false;
  bool filled_ = false;
  bool hidden_ = false;
  bool formula_ = false;
  bool spills_ = false;
  bool saved_ = false;  // whether the cell has an element for its value
  bool saw_formula_ = false;
  bool ended_ = false;
};

}  // namespace snyq::tables
