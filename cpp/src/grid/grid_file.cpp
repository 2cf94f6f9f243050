// The grid file is text. It opens with `snyq-grid 1` and closes with `end`, so one that was cut
// short is refused. Between them stand the fields of GridFile in the order of `fields` below,
// parted by white space. A list gives its length first, and a text is quoted.

#include <algorithm>
#include <charconv>
#include <iomanip>
#include <istream>
#include <iterator>
#include <locale>
#include <ostream>
#include <sstream>
#include <stdexcept>
#include <type_traits>

#include "grid/model.hpp"

namespace snyq::grid {
namespace {

template <typename T>
struct IsList : std::false_type {};
template <typename T>
struct IsList<std::vector<T>> : std::true_type {};

// One list of fields serves both ways. The writer changes none of them.
template <typename Archive, typename T>
void fields(Archive& a, T& x) {
  if constexpr (std::is_same_v<T, Bus>) {
    a(x.name, x.voltage, x.setpoint, x.shunt, x.load, x.current_load, x.slack, x.star_point,
      x.position);
  } else if constexpr (std::is_same_v<T, Branch>) {
    a(x.start, x.end, x.admittance[0], x.admittance[1], x.admittance[2], x.admittance[3]);
  } else if constexpr (std::is_same_v<T, Unit>) {
    a(x.bus, x.running, x.power, x.size, x.least_reactive, x.most_reactive, x.holds_voltage,
      x.dispatched, x.infinite);
  } else if constexpr (std::is_same_v<T, Step>) {
    a(x.op, x.operand[0], x.operand[1], x.operand[2], x.number);
  } else if constexpr (std::is_same_v<T, Feed>) {
    a(x.input, x.num, x.delay);
  } else if constexpr (std::is_same_v<T, Row>) {
    a(x.output, x.den, x.feeds);
  } else if constexpr (std::is_same_v<T, Limit>) {
    a(x.step, x.held_row);
  } else if constexpr (std::is_same_v<T, Injection>) {
    a(x.row, x.step);
  } else if constexpr (std::is_same_v<T, Tape>) {
    a(x.steps, x.rows, x.unknowns, x.ports, x.feedbacks, x.free, x.balances, x.weights, x.limits,
      x.injections);
  } else if constexpr (std::is_same_v<T, Label>) {
    a(x.record, x.name);
  } else if constexpr (std::is_same_v<T, Plant>) {
    a(x.records, x.bus, x.forms_grid, x.units, x.running, x.stopped, x.tape, x.row_labels,
      x.limit_labels);
  } else if constexpr (std::is_same_v<T, DemandChange>) {
    a(x.bus, x.load, x.current_load, x.shunt);
  } else if constexpr (std::is_same_v<T, OutputChange>) {
    a(x.unit, x.power);
  } else if constexpr (std::is_same_v<T, Outage>) {
    a(x.id, x.branches, x.units, x.demand, x.outputs, x.fault);
  } else if constexpr (std::is_same_v<T, Name>) {
    a(x.text, x.places);
  } else if constexpr (std::is_same_v<T, Model>) {
    a(x.base_mva, x.load_exponent, x.reactive_limits, x.caveats, x.unfounded, x.buses, x.branches,
      x.units, x.plants, x.other_dead_bands, x.other_plants);
  } else {
    a(x.model, x.bus_names, x.branch_names, x.unit_names, x.outages);
  }
}

using SharedPlant = std::shared_ptr<const Plant>;

class GridWriter {
 public:
  explicit GridWriter(std::ostream& stream) : stream_(stream) {}

  template <typename... Values>
  void operator()(const Values&... values) {
    (put(values), ...);
  }

 private:
  template <typename T>
  void put(const T& x) {
    if constexpr (std::is_same_v<T, bool> || std::is_enum_v<T>) {
      put(static_cast<std::size_t>(x));
    } else if constexpr (std::is_arithmetic_v<T>) {
      std::array<char, 32> text{};
      const char* end = std::to_chars(text.data(), text.data() + text.size(), x).ptr;
      stream_.write(text.data(), end - text.data()).put(' ');
    } else if constexpr (std::is_same_v<T, Complex>) {
      (*this)(x.real(), x.imag());
    } else if constexpr (std::is_same_v<T, std::string>) {
      stream_ << std::quoted(x) << ' ';
    } else if constexpr (std::is_same_v<T, SharedPlant>) {
      put(*x);
    } else if constexpr (IsList<T>::value) {
      put(x.size());
      for (const auto& item : x) put(item);
    } else {
      fields(*this, const_cast<T&>(x));  // NOLINT(cppcoreguidelines-pro-type-const-cast)
      stream_.put('\n');
    }
  }

  std::ostream& stream_;
};

class GridReader {
 public:
  explicit GridReader(std::istream& stream)
      : text_(std::string(std::istreambuf_iterator<char>(stream), {})) {
    text_.imbue(std::locale::classic());
  }

  template <typename... Values>
  void operator()(Values&... values) {
    (take(values), ...);
  }

  void expect(const std::string& word, const std::string& otherwise) {
    if (next_word() != word) refuse(otherwise);
  }

  void finish() {
    expect("end", "expected 'end'");
    if (!(text_ >> std::ws).eof()) refuse("text follows the end");
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) {
    text_.clear();
    const std::string read = text_.str().substr(0, static_cast<std::size_t>(text_.tellg()));
    throw std::invalid_argument("grid file, line " +
                                std::to_string(1 + std::count(read.begin(), read.end(), '\n')) +
                                ": " + cause);
  }

  std::string next_word() {
    std::string word;
    if (!(text_ >> word)) refuse("the file ends early, or cannot be read");
    return word;
  }

  template <typename T>
  void take(T& x) {
    if constexpr (std::is_same_v<T, bool> || std::is_enum_v<T>) {
      std::size_t value = 0;
      take(value);
      if (value > (std::is_enum_v<T> ? static_cast<std::size_t>(Op::atan2) : 1))
        refuse("a value is out of range");
      x = static_cast<T>(value);
    } else if constexpr (std::is_arithmetic_v<T>) {
      const std::string word = next_word();
      const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), x);
      if (error != std::errc() || end != word.data() + word.size())
        refuse("expected a number, got '" + word.substr(0, 40) + "'");
    } else if constexpr (std::is_same_v<T, Complex>) {
      double re = 0, im = 0;
      (*this)(re, im);
      x = {re, im};
    } else if constexpr (std::is_same_v<T, std::string>) {
      if ((text_ >> std::ws).peek() != '"' || !(text_ >> std::quoted(x)))
        refuse("expected a quoted text");
    } else if constexpr (std::is_same_v<T, SharedPlant>) {
      Plant plant;
      take(plant);
      x = std::make_shared<const Plant>(std::move(plant));
    } else if constexpr (IsList<T>::value) {
      std::size_t left = 0;
      for (take(left); left > 0; --left) take(x.emplace_back());
    } else {
      fields(*this, x);
    }
  }

  std::istringstream text_;
};

}  // namespace

void write_grid_file(std::ostream& stream, const GridFile& file) {
  stream << "snyq-grid 1\n";
  GridWriter{stream}(file);
  stream << "end\n";
}

GridFile read_grid_file(std::istream& stream) {
  GridReader reader(stream);
  reader.expect("snyq-grid", "is no grid file; Python's write_grid makes one");
  reader.expect("1", "this release reads only format 1");
  GridFile file;
  reader(file);
  reader.finish();
  file.model.check();
  for (const Outage& outage : file.outages) file.model.check(outage);
  return file;
}

}  // namespace snyq::grid
