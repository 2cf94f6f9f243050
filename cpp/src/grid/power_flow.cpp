#include "grid/power_flow.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace snyq::grid {
namespace {

constexpr int kFlowSteps = 30;
// In per unit. The second is a share of the flows that cancel at a bus, for their rounding.
constexpr double kFlowTolerance = 1e-10;
constexpr double kFlowRounding = 1e-14;
// A step of this many radians, or e-folds of voltage, has left every solution behind.
constexpr double kDivergedStep = 10;

using Slopes = std::array<double, 4>;

Slopes times(const Slopes& a, const Slopes& b) {
  return {a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2],
          a[2] * b[1] + a[3] * b[3]};
}

// A complex number stands for a pair of reals here.
Complex times(const Slopes& a, Complex x) {
  return {a[0] * x.real() + a[1] * x.imag(), a[2] * x.real() + a[3] * x.imag()};
}

void add_slopes(Slopes& slopes, Complex by_angle, Complex by_magnitude) {
  slopes[0] += by_angle.real();
  slopes[1] += by_magnitude.real();
  slopes[2] += by_angle.imag();
  slopes[3] += by_magnitude.imag();
}

bool is_kind(std::uint8_t kind, BusKind which) { return kind == static_cast<std::uint8_t>(which); }

}  // namespace

Network::Network(std::vector<std::size_t> start, std::vector<std::size_t> end,
                 std::vector<std::size_t> position)
    : start_(std::move(start)), end_(std::move(end)), position_(std::move(position)) {
  const std::size_t size = buses();
  bus_at_.assign(size, size);
  for (std::size_t bus = 0; bus < size; ++bus) {
    if (position_[bus] >= size || bus_at_[position_[bus]] != size) {
      throw std::invalid_argument("position: must be a permutation");
    }
    bus_at_[position_[bus]] = bus;
  }
  if (start_.size() != end_.size()) throw std::invalid_argument("end: must be as long as start");
  std::vector<std::vector<std::size_t>> later(size);
  std::vector<std::vector<std::size_t>> earlier(size);
  for (std::size_t k = 0; k < branches(); ++k) {
    if (std::max(start_[k], end_[k]) >= size) throw std::invalid_argument("branches: no such bus");
    const auto [low, high] = std::minmax(position_[start_[k]], position_[end_[k]]);
    if (low != high) later[low].push_back(high);
  }
  row_start_.push_back(0);
  for (std::size_t k = 0; k < size; ++k) {
    std::vector<std::size_t>& links = later[k];
    std::sort(links.begin(), links.end());
    links.erase(std::unique(links.begin(), links.end()), links.end());
    // Eliminating k joins its neighbours, and the first of them hands that on.
    if (!links.empty())
      later[links[0]].insert(later[links[0]].end(), links.begin() + 1, links.end());
    for (const std::size_t link : links) earlier[link].push_back(k);
    column_.insert(column_.end(), earlier[k].begin(), earlier[k].end());
    diagonal_.push_back(column_.size());
    column_.push_back(k);
    column_.insert(column_.end(), links.begin(), links.end());
    row_start_.push_back(column_.size());
  }
  for (std::size_t k = 0; k < branches(); ++k) {
    forward_slot_.push_back(slot(start_[k], end_[k]));
    backward_slot_.push_back(slot(end_[k], start_[k]));
  }
}

std::size_t Network::slot(std::size_t row_bus, std::size_t column_bus) const {
  const std::size_t* columns = column_.data();
  const std::size_t row = position_[row_bus];
  const std::size_t* found = std::lower_bound(columns + row_start_[row],
                                              columns + row_start_[row + 1], position_[column_bus]);
  return static_cast<std::size_t>(found - columns);
}

std::vector<std::int64_t> Network::islands(const bool* closed) const {
  std::vector<std::size_t> parent(buses());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::size_t bus) {
    while (parent[bus] != bus) bus = parent[bus] = parent[parent[bus]];
    return bus;
  };
  for (std::size_t k = 0; k < branches(); ++k) {
    if (!closed[k]) continue;
    const std::size_t one = root(start_[k]);
    const std::size_t other = root(end_[k]);
    parent[std::max(one, other)] = std::min(one, other);
  }
  std::vector<std::int64_t> first(buses());
  for (std::size_t bus = 0; bus < buses(); ++bus) first[bus] = static_cast<std::int64_t>(root(bus));
  return first;
}

void Network::differentiate(const Admittances& admittances, const double* state,
                            std::vector<Block>& slopes, Complex* power) const {
  slopes.assign(column_.size(), Block{});
  std::vector<Complex> voltage(buses());
  for (std::size_t bus = 0; bus < buses(); ++bus) {
    const double angle = state[2 * bus];
    voltage[bus] = state[2 * bus + 1] * Complex(std::cos(angle), std::sin(angle));
    power[bus] = std::norm(voltage[bus]) * std::conj(admittances.shunt[bus]);
    add_slopes(slopes[diagonal_[position_[bus]]], 0, 2.0 * power[bus]);
  }
  const auto add_end = [&](std::size_t near, std::size_t far, Complex own, Complex mutual,
                           std::size_t far_slot) {
    const Complex drawn = std::norm(voltage[near]) * std::conj(own);
    const Complex across = voltage[near] * std::conj(mutual * voltage[far]);
    const Complex turned(-across.imag(), across.real());
    power[near] += drawn + across;
    add_slopes(slopes[diagonal_[position_[near]]], turned, 2.0 * drawn + across);
    add_slopes(slopes[far_slot], -turned, across);
  };
  for (std::size_t k = 0; k < branches(); ++k) {
    if (!admittances.closed[k]) continue;
    const Complex* y = admittances.branch + 4 * k;
    add_end(start_[k], end_[k], y[0], y[1], forward_slot_[k]);
    add_end(end_[k], start_[k], y[3], y[2], backward_slot_[k]);
  }
}

// The equation of a quantity that is held becomes "its step is zero".
void Network::hold(const std::uint8_t* kind, std::vector<Block>& slopes) const {
  for (std::size_t row = 0; row < buses(); ++row) {
    const std::uint8_t own = kind[bus_at_[row]];
    if (is_kind(own, BusKind::load)) continue;
    for (std::size_t at = row_start_[row]; at < row_start_[row + 1]; ++at) {
      const double one = at == diagonal_[row] ? 1 : 0;
      slopes[at] = is_kind(own, BusKind::swing) ? Block{one, 0, 0, one}
                                                : Block{slopes[at][0], slopes[at][1], 0, one};
    }
  }
}

// L and U in place, with the inverse of each pivot on the diagonal.
void Network::factor(std::vector<Block>& slopes) const {
  std::vector<std::size_t> slot_of(buses());
  for (std::size_t row = 0; row < buses(); ++row) {
    for (std::size_t at = row_start_[row]; at < row_start_[row + 1]; ++at)
      slot_of[column_[at]] = at;
    for (std::size_t at = row_start_[row]; at < diagonal_[row]; ++at) {
      const std::size_t pivot = column_[at];
      const Block multiplier = slopes[at] = times(slopes[at], slopes[diagonal_[pivot]]);
      for (std::size_t up = diagonal_[pivot] + 1; up < row_start_[pivot + 1]; ++up) {
        const Block update = times(multiplier, slopes[up]);
        Block& target = slopes[slot_of[column_[up]]];
        for (std::size_t k = 0; k < 4; ++k) target[k] -= update[k];
      }
    }
    const Block own = slopes[diagonal_[row]];
    const double over = 1 / (own[0] * own[3] - own[1] * own[2]);
    slopes[diagonal_[row]] = {own[3] * over, -own[1] * over, -own[2] * over, own[0] * over};
  }
}

void Network::substitute(const std::vector<Block>& factors, std::vector<Complex>& step) const {
  for (std::size_t row = 0; row < buses(); ++row) {
    for (std::size_t at = row_start_[row]; at < diagonal_[row]; ++at) {
      step[row] -= times(factors[at], step[column_[at]]);
    }
  }
  for (std::size_t row = buses(); row-- > 0;) {
    for (std::size_t at = diagonal_[row] + 1; at < row_start_[row + 1]; ++at) {
      step[row] -= times(factors[at], step[column_[at]]);
    }
    step[row] = times(factors[diagonal_[row]], step[row]);
  }
}

FlowOutcome Network::solve(const Admittances& admittances, const Complex* scheduled,
                           const Complex* current_load, const std::uint8_t* kind,
                           const Execution& execution, double* state, Complex* power) const {
  FlowOutcome closest{false, 0, std::numeric_limits<double>::infinity()};
  std::vector<Block> slopes;
  std::vector<Complex> step(buses());
  for (int iteration = 0; iteration < kFlowSteps; ++iteration) {
    if (execution.interrupted && execution.interrupted()) throw Interrupted();
    differentiate(admittances, state, slopes, power);
    FlowOutcome now{true, 0, 0};
    for (std::size_t bus = 0; bus < buses(); ++bus) {
      const Complex drawn = current_load[bus] * state[2 * bus + 1];
      power[bus] += drawn;
      add_slopes(slopes[diagonal_[position_[bus]]], 0, drawn);
      Complex error = is_kind(kind[bus], BusKind::swing) ? 0 : power[bus] - scheduled[bus];
      if (is_kind(kind[bus], BusKind::held)) error.imag(0);
      step[position_[bus]] = error;
      const Block& own = slopes[diagonal_[position_[bus]]];
      const double size = std::sqrt(std::norm(error));
      if (!(size <= kFlowTolerance + kFlowRounding * (std::abs(own[0]) + std::abs(own[1])))) {
        now = size <= now.mismatch ? FlowOutcome{false, now.worst_bus, now.mismatch}
                                   : FlowOutcome{false, bus, size};
      }
    }
    if (now.solved) return now;
    if (now.mismatch < closest.mismatch) closest = now;
    hold(kind, slopes);
    factor(slopes);
    substitute(slopes, step);
    for (std::size_t bus = 0; bus < buses(); ++bus) {
      const Complex move = step[position_[bus]];
      if (!(std::norm(move) < kDivergedStep * kDivergedStep)) return closest;
      if (!is_kind(kind[bus], BusKind::swing)) state[2 * bus] -= move.real();
      if (is_kind(kind[bus], BusKind::load)) state[2 * bus + 1] *= std::exp(-move.imag());
    }
  }
  return closest;
}

void Network::add_terms(const Admittances& admittances, const double* state,
                        const Complex* load_slope, Terms& terms) const {
  std::vector<Block> slopes;
  std::vector<Complex> power(buses());
  differentiate(admittances, state, slopes, power.data());
  for (std::size_t bus = 0; bus < buses(); ++bus) {
    const std::size_t row = position_[bus];
    for (std::size_t at = row_start_[row]; at < row_start_[row + 1]; ++at) {
      const std::size_t other = bus_at_[column_[at]];
      const Complex load = other == bus ? load_slope[bus] : 0;
      const double magnitude = state[2 * other + 1];
      terms.add(2 * bus, 2 * other, slopes[at][0]);
      terms.add(2 * bus, 2 * other + 1, slopes[at][1] / magnitude + load.real());
      terms.add(2 * bus + 1, 2 * other, slopes[at][2]);
      terms.add(2 * bus + 1, 2 * other + 1, slopes[at][3] / magnitude + load.imag());
    }
  }
}

}  // namespace snyq::grid
