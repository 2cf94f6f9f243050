#include "grid/rest.hpp"

#include <algorithm>
#include <cmath>

namespace snyq::grid {
namespace {

constexpr int kRestSteps = 50;
constexpr int kRestHalvings = 20;
// Imbalances are measured by the move of a signal, in per unit, that would mend them. Newton's
// method aims for the first. The second allows for the power flow's own tolerance.
constexpr double kSettled = 1e-12;
constexpr double kAtRest = 1e-8;
// In a row scaled to 1, a pivot below this is rounding, and its unknown is left as it is.
constexpr double kLeastRestPivot = 1e-12;
// Stored power flows have five or six digits, so a signal this near a limit is on it.
constexpr double kEdge = 1e-6;

}  // namespace

// The steady input of a row, less its steady output.
double Rest::slope(const Row& row) const {
  double sum = -row.den[0] * point_->value[row.output];
  for (const Feed& feed : row.feeds) sum += feed.num[0] * point_->value[feed.input];
  return sum;
}

bool Rest::integrates(const Limit& limit) const {
  return limit.held_row < tape_->rows.size() &&
         tape_->steps[tape_->rows[limit.held_row].output].op == Op::unknown;
}

// The limit that now stops this row's integrator, if any.
const Limit* Rest::holder(std::size_t row) const {
  for (const Limit& limit : tape_->limits) {
    if (limit.held_row == row && point_->side[limit.step] != Side::open) return &limit;
  }
  return nullptr;
}

// How hard a signal presses outward on the limit that it is held to.
double Rest::push(const Limit& limit) const {
  const std::vector<double>& value = point_->value;
  const double rise = integrates(limit)
                          ? slope(tape_->rows[limit.held_row])
                          : value[tape_->steps[limit.step].operand[0]] - value[limit.step];
  return point_->side[limit.step] == Side::high ? rise : -rise;
}

// Fills the system. False if it is not finite.
bool Rest::measure() {
  point_->differentiate(tape_->free, true);
  const std::size_t width = tape_->free.size();
  system_.assign(tape_->balances.size() * (width + 1), 0);
  imbalance_.resize(tape_->balances.size());
  worst_ = 0;
  for (std::size_t k = 0; k < tape_->balances.size(); ++k) {
    double* line = system_.data() + k * (width + 1);
    const auto add = [&](double factor, std::size_t step) {
      if (factor == 0) return;
      const double* tangent = point_->tangent(step);
      for (std::size_t column = 0; column < width; ++column)
        line[column] += factor * tangent[column];
      line[width] += factor * point_->value[step];
    };
    const Row& row = tape_->rows[tape_->balances[k]];
    if (const Limit* limit = holder(tape_->balances[k])) {
      add(1, limit->step);
      add(-1, row.output);
    } else {
      add(-row.den[0], row.output);
      for (const Feed& feed : row.feeds) add(feed.num[0], feed.input);
    }
    double scale = 0;
    for (std::size_t column = 0; column < width; ++column) scale += std::abs(line[column]);
    imbalance_[k] = line[width];
    const double error = std::abs(line[width]) / std::max(scale, 1.0);
    if (!(error <= worst_) || !std::isfinite(scale)) {
      worst_ = error;
      worst_balance_ = k;
      if (!std::isfinite(error + scale)) return false;
    }
    const double factor = tape_->weights[k] / (scale > 0 ? scale : 1);
    for (std::size_t column = 0; column <= width; ++column) line[column] *= factor;
  }
  return true;
}

// One step of Newton's method, on as many rows as are independent. False if nothing moves.
bool Rest::advance() {
  const std::size_t width = tape_->free.size();
  const std::size_t height = tape_->balances.size();
  const auto line = [&](std::size_t row) { return system_.data() + row * (width + 1); };
  pivot_column_.clear();
  for (std::size_t column = 0; column < width && pivot_column_.size() < height; ++column) {
    const std::size_t rank = pivot_column_.size();
    std::size_t best = rank;
    for (std::size_t row = rank + 1; row < height; ++row) {
      if (std::abs(line(row)[column]) > std::abs(line(best)[column])) best = row;
    }
    if (std::abs(line(best)[column]) < kLeastRestPivot) continue;
    if (best != rank) std::swap_ranges(line(best), line(best + 1), line(rank));
    for (std::size_t row = rank + 1; row < height; ++row) {
      if (line(row)[column] == 0) continue;
      const double factor = line(row)[column] / line(rank)[column];
      for (std::size_t k = column; k <= width; ++k) line(row)[k] -= factor * line(rank)[k];
    }
    pivot_column_.push_back(column);
  }
  step_.assign(width, 0);
  bool moves = false;
  for (std::size_t row = pivot_column_.size(); row-- > 0;) {
    const std::size_t column = pivot_column_[row];
    double sum = line(row)[width];
    for (std::size_t k = column + 1; k < width; ++k) sum -= line(row)[k] * step_[k];
    step_[column] = sum / line(row)[column];
    double& value = point_->value[tape_->free[column]];
    value -= step_[column];
    moves = moves || std::abs(step_[column]) > kSettled * (1 + std::abs(value));
  }
  return moves;
}

bool Rest::solve() {
  point_->evaluate(false);
  if (!measure()) return false;
  for (int iteration = 0; iteration < kRestSteps && worst_ > kSettled; ++iteration) {
    const bool moved = advance();
    point_->evaluate(false);
    for (int halving = 0; !measure(); ++halving) {
      if (halving == kRestHalvings) return false;
      for (std::size_t k = 0; k < step_.size(); ++k) point_->value[tape_->free[k]] += step_[k] /= 2;
      point_->evaluate(false);
    }
    if (!moved) break;
  }
  return worst_ <= kAtRest;
}

// An integrator whose input cannot vanish has run to its limit.
bool Rest::solve_with_stopped_integrators() {
  while (!solve()) {
    const std::size_t row = tape_->balances[worst_balance_];
    const auto runs = [&](const Limit& limit) {
      return limit.held_row == row && point_->side[limit.step] == Side::open;
    };
    const auto limit = std::find_if(tape_->limits.begin(), tape_->limits.end(), runs);
    if (limit == tape_->limits.end()) return false;
    const Side side = imbalance_[worst_balance_] > 0 ? Side::high : Side::low;
    const std::size_t bound = tape_->steps[limit->step].operand[static_cast<std::size_t>(side)];
    if (!std::isfinite(point_->value[bound])) return false;
    point_->side[limit->step] = side;
  }
  return true;
}

// Keeps the limit active if the plant can rest so. If not, the operating point needs the signal
// where it is, and the limit stays open.
void Rest::try_limit(const Limit& limit, Side side) {
  const std::vector<double> before = point_->value;
  point_->side[limit.step] = side;
  const auto pressed = [&](const Limit& each) {
    return point_->side[each.step] == Side::open || push(each) >= -kEdge;
  };
  if (!solve() || !std::all_of(tape_->limits.begin(), tape_->limits.end(), pressed)) {
    point_->value = before;
    point_->side[limit.step] = Side::open;
  } else {
    // With nothing pressing, it has only been moved to its edge, unless it has no room at all.
    const auto& [signal, low, high] = tape_->steps[limit.step].operand;
    if (push(limit) <= kEdge && point_->value[low] != point_->value[high]) {
      point_->side[limit.step] = Side::open;
    }
  }
  point_->evaluate(false);
}

void Rest::report(std::vector<Remark>& remarks) const {
  const std::vector<double>& value = point_->value;
  for (std::size_t k = 0; k < tape_->limits.size(); ++k) {
    const std::size_t step = tape_->limits[k].step;
    const auto& [signal, low, high] = tape_->steps[step].operand;
    const double below = value[low] - value[signal];
    const double above = value[signal] - value[high];
    const double nearest = above > below ? value[high] : value[low];
    if (point_->side[step] != Side::open) {
      remarks.push_back({Finding::active, k, value[signal], value[step]});
    } else if (std::max(below, above) >= -kEdge) {
      const Finding finding = std::max(below, above) > kEdge ? Finding::outside : Finding::on_edge;
      remarks.push_back({finding, k, value[signal], nearest});
    }
  }
}

bool Rest::settle(const Tape& tape, Evaluation& point, std::vector<Remark>& remarks) {
  tape_ = &tape;
  point_ = &point;
  point.evaluate(true);
  if (!solve_with_stopped_integrators()) {
    remarks.push_back(
        {Finding::not_at_rest, tape.balances[worst_balance_], imbalance_[worst_balance_], 0});
    return false;
  }
  // One limit's action may bring another to act, so the round is repeated while any joins.
  for (bool joined = true; joined;) {
    joined = false;
    for (const Limit& limit : tape.limits) {
      if (point.side[limit.step] != Side::open) continue;
      const auto& [signal, low, high] = tape.steps[limit.step].operand;
      const std::vector<double>& value = point.value;
      if (value[signal] < value[low] - kEdge) {
        try_limit(limit, Side::low);
      } else if (value[signal] > value[high] + kEdge || value[low] == value[high]) {
        try_limit(limit, Side::high);
      }
      joined = joined || point.side[limit.step] != Side::open;
    }
  }
  report(remarks);
  return true;
}

}  // namespace snyq::grid
