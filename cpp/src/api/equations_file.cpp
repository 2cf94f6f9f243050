// Reads the file that python/snyq_fast/_grid/equations_file.py writes and describes.

#include <istream>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "snyq/snyq.hpp"

namespace snyq {
namespace {

class EquationLines {
 public:
  explicit EquationLines(std::istream& file) : file_(file) { words_.imbue(std::locale::classic()); }

  // One whole line: the key, and then these values.
  template <typename... Values>
  void read(const std::string& key, Values&... values) {
    ++number_;
    std::string line, word;
    if (!std::getline(file_, line)) refuse("the file ends early, or cannot be read");
    words_.clear();
    words_.str(line);
    if (!(words_ >> word && word == key && (take(values) && ...)) || words_ >> word) {
      refuse("expected '" + key + "' and " + std::to_string(sizeof...(values)) + " valid numbers");
    }
  }

  std::size_t count(const std::string& key) {
    std::size_t value = 0;
    read(key, value);
    return value;
  }

  void finish() {
    read("end");
    if (!(file_ >> std::ws).eof()) refuse("text follows the end");
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw std::invalid_argument("equations, line " + std::to_string(number_) + ": " + cause);
  }

 private:
  template <typename Value>
  bool take(Value& value) {
    // A stream would wrap a negative count round, and read "1.5" as two numbers.
    if (words_.peek() != ' ') return false;
    if (std::is_unsigned_v<Value> && (words_ >> std::ws).peek() == '-') return false;
    return static_cast<bool>(words_ >> value);
  }

  std::istream& file_;
  std::istringstream words_;
  std::size_t number_ = 0;
};

}  // namespace

LinearGrid read_equations(std::istream& file) {
  EquationLines lines(file);
  if (lines.count("snyq-equations") != 1) lines.refuse("this release reads only format 1");
  LinearGrid grid;
  lines.read("base_mva", grid.base_mva);
  grid.buses = lines.count("buses");
  grid.unknowns = lines.count("unknowns");
  grid.origin_roots = lines.count("origin_roots");
  for (std::size_t left = lines.count("numbers"); left > 0; --left) {
    std::int64_t number = 0;
    std::size_t bus = 0;
    lines.read("number", number, bus);
    if (bus >= grid.buses) lines.refuse("the grid has no such bus");
    if (!grid.bus_by_number.emplace(number, bus).second) lines.refuse("the number is repeated");
  }
  for (std::size_t left = lines.count("ports"); left > 0; --left) {
    grid.ports.push_back(lines.count("port"));
  }
  for (std::size_t left = lines.count("terms"); left > 0; --left) {
    LinearTerm& term = grid.terms.emplace_back();
    lines.read("term", term.row, term.column, term.value, term.power, term.delay);
  }
  lines.finish();
  return grid;
}

}  // namespace snyq
