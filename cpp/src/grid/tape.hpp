// A plant's diagram as a flat list of steps, and its values and derivatives.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace snyq::grid {

// Numbered as in _devices/language/signals.py.
enum class Op : std::uint8_t {
  constant,
  input,    // number: its place among the grid's inputs
  unknown,  // operand: its start
  block,    // number: its steady gain
  limit,    // operands: the signal, the low limit, the high limit
  at_rest,
  where,
  add,
  subtract,
  multiply,
  divide,
  power,  // number: the exponent
  exp,
  sin,
  cos,
  atan2,
};

// Step 0 is the constant 0. It stands for no step, and for an operand that is not used.
struct Step {
  Op op;
  std::array<std::size_t, 3> operand;
  double number;
};

// Polynomials have the lowest power first.
struct Feed {
  std::size_t input;
  std::vector<double> num;
  double delay;
};

// den(s) · output = Σ num(s) · exp(-s delay) · input
struct Row {
  std::size_t output;
  std::vector<double> den;
  std::vector<Feed> feeds;
};

struct Limit {
  std::size_t step;
  // For a non-windup limit, the row that it stops. Otherwise past the last row.
  std::size_t held_row;
};

// What a signal adds to the balance of a bus, whose row is given.
struct Injection {
  std::size_t row;
  std::size_t step;
};

struct Tape {
  std::vector<Step> steps;
  // First come the rows of the plant's unknowns, of which the last `ports` are ports. Then come
  // those of plain feedback, which are substituted away, and last the conditions at rest.
  std::vector<Row> rows;
  std::size_t unknowns, ports, feedbacks;
  // The steps that are solved for at rest. If there is a choice, the last keep their start.
  std::vector<std::size_t> free;
  // The rows that must balance at rest, each with a weight. The heavy ones are met first, so
  // that a contradiction shows in a light one.
  std::vector<std::size_t> balances;
  std::vector<double> weights;
  std::vector<Limit> limits;
  std::vector<Injection> injections;

  // Throws std::invalid_argument for an index that is out of range.
  void check() const;
};

enum class Side : std::uint8_t { open, low, high };

// A tape at one point. Its buffers serve one tape after another.
class Evaluation {
 public:
  void reset(const Tape& tape, const double* inputs, std::size_t input_count);
  // With `from_starts`, each free step takes its start. Otherwise it keeps its value.
  void evaluate(bool from_starts);
  // The derivatives of all steps by `leaves`. Those at rest see through blocks and `at_rest`.
  void differentiate(const std::vector<std::size_t>& leaves, bool steady);
  [[nodiscard]] const double* tangent(std::size_t step) const {
    return tangents_.data() + tangent_at_[step];
  }

  std::vector<double> value;
  // For each step, and used for limits only.
  std::vector<Side> side;

 private:
  const Tape* tape_ = nullptr;
  std::vector<std::array<double, 3>> partial_;
  std::vector<std::uint8_t> is_free_;
  // Steps with the same derivatives share them. Those that do not move have the zeros at 0.
  std::vector<std::size_t> tangent_at_;
  std::vector<double> tangents_;
  std::size_t width_ = 0;
};

}  // namespace snyq::grid
