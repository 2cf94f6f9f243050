#include "grid/tape.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace snyq::grid {
namespace {

void require_in_tape(bool holds) {
  if (!holds) throw std::invalid_argument("tape: an index is out of range");
}

struct Sloped {
  double value;
  std::array<double, 3> partial;
};

Sloped chosen(std::size_t operand, const std::array<double, 3>& x) {
  Sloped result{x[operand], {}};
  result.partial[operand] = 1;
  return result;
}

Sloped applied(const Step& step, const std::array<double, 3>& x, Side side) {
  const double a = x[0];
  const double b = x[1];
  switch (step.op) {
    case Op::block:
      return {step.number * a, {step.number, 0, 0}};
    case Op::limit:
      return chosen(static_cast<std::size_t>(side), x);
    case Op::where:
      return chosen(a > 0 ? 1 : 2, x);
    case Op::add:
      return {a + b, {1, 1, 0}};
    case Op::subtract:
      return {a - b, {1, -1, 0}};
    case Op::multiply:
      return {a * b, {b, a, 0}};
    case Op::divide:
      return {a / b, {1 / b, -a / (b * b), 0}};
    case Op::power: {
      // A root has no slope at zero. It is taken as level there, as it is below.
      const double result = step.number == 0.5 ? std::sqrt(a) : std::pow(a, step.number);
      return {result, {a == 0 ? 0 : step.number * result / a, 0, 0}};
    }
    case Op::exp:
      return {std::exp(a), {std::exp(a), 0, 0}};
    case Op::sin:
      return {std::sin(a), {std::cos(a), 0, 0}};
    case Op::cos:
      return {std::cos(a), {-std::sin(a), 0, 0}};
    case Op::atan2: {
      const double squared = a * a + b * b;
      if (squared == 0) return {0, {}};
      return {std::atan2(a, b), {b / squared, -a / squared, 0}};
    }
    default:
      return chosen(0, x);
  }
}

}  // namespace

void Tape::check() const {
  require_in_tape(!steps.empty() && steps[0].op == Op::constant && steps[0].number == 0);
  for (std::size_t k = 0; k < steps.size(); ++k) {
    for (const std::size_t operand : steps[k].operand) require_in_tape(operand < k || operand == 0);
  }
  require_in_tape(ports <= unknowns && unknowns + feedbacks <= rows.size());
  for (const Row& row : rows) {
    require_in_tape(row.output < steps.size() && !row.den.empty());
    for (const Feed& feed : row.feeds) {
      require_in_tape(feed.input < steps.size() && !feed.num.empty());
    }
  }
  require_in_tape(weights.size() == balances.size());
  for (const std::size_t step : free) require_in_tape(step < steps.size());
  for (const std::size_t row : balances) require_in_tape(row < rows.size());
  for (const Limit& limit : limits) require_in_tape(limit.step < steps.size());
  for (const Injection& injection : injections) require_in_tape(injection.step < steps.size());
}

void Evaluation::reset(const Tape& tape, const double* inputs, std::size_t input_count) {
  tape_ = &tape;
  const std::size_t size = tape.steps.size();
  value.assign(size, 0);
  side.assign(size, Side::open);
  partial_.assign(size, {});
  is_free_.assign(size, 0);
  for (const std::size_t step : tape.free) is_free_[step] = 1;
  for (std::size_t k = 0; k < size; ++k) {
    const Step& step = tape.steps[k];
    if (step.op == Op::constant) value[k] = step.number;
    if (step.op != Op::input) continue;
    require_in_tape(step.number >= 0 && step.number < static_cast<double>(input_count));
    value[k] = inputs[static_cast<std::size_t>(step.number)];
  }
}

void Evaluation::evaluate(bool from_starts) {
  for (std::size_t k = 0; k < value.size(); ++k) {
    const Step& step = tape_->steps[k];
    if (step.op == Op::constant || step.op == Op::input) continue;
    const auto& [a, b, c] = step.operand;
    if (is_free_[k] != 0) {
      if (from_starts) value[k] = value[a];
      continue;
    }
    const Sloped result = applied(step, {value[a], value[b], value[c]}, side[k]);
    value[k] = result.value;
    partial_[k] = result.partial;
  }
}

void Evaluation::differentiate(const std::vector<std::size_t>& leaves, bool steady) {
  width_ = leaves.size();
  tangents_.resize(std::max(tangents_.size(), (value.size() + width_ + 1) * width_));
  tangent_at_.assign(value.size(), 0);
  std::fill_n(tangents_.begin(), (width_ + 1) * width_, 0);
  std::size_t end = width_;
  for (std::size_t k = 0; k < width_; ++k, end += width_) {
    tangent_at_[leaves[k]] = end;
    tangents_[end + k] = 1;
  }
  for (std::size_t k = 0; k < value.size(); ++k) {
    const Step& step = tape_->steps[k];
    if (tangent_at_[k] != 0 || (!steady && step.op == Op::at_rest)) continue;
    double* own = tangents_.data() + end;
    for (std::size_t which = 0; which < 3; ++which) {
      // Skipping a zero keeps out the branch that was not chosen, which may be undefined.
      const double partial = partial_[k][which];
      const std::size_t from = tangent_at_[step.operand[which]];
      if (partial == 0 || from == 0) continue;
      if (partial == 1 && tangent_at_[k] == 0) {
        tangent_at_[k] = from;
        continue;
      }
      const double *before = tangent(k), *other = tangents_.data() + from;
      for (std::size_t column = 0; column < width_; ++column)
        own[column] = before[column] + partial * other[column];
      tangent_at_[k] = end;
    }
    if (tangent_at_[k] == end) end += width_;
  }
}

}  // namespace snyq::grid
