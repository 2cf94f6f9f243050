#include "exact/eliminator.hpp"

#include <algorithm>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace snyq {
namespace {

// In rad/s. It only sets the speed.
constexpr double kBelowSwings = 7;

}  // namespace

Eliminator::Operand Eliminator::constant(double x) {
  plan_.constants.push_back(x);
  return {-static_cast<std::int32_t>(plan_.constants.size())};
}

void Eliminator::put(std::size_t row, std::size_t column, Operand operand) {
  // Most lines stay this short.
  rows_[row].reserve(8);
  columns_[column].reserve(8);
  rows_[row].push_back({column, operand});
  columns_[column].push_back(row);
}

// Markowitz's order. An integrator waits, since closing its loop takes its zero off the origin.
void Eliminator::eliminate(std::vector<std::size_t> inner) {
  const auto cost = [&](std::size_t k) {
    const Operand* own = find(k, k);
    if (own == nullptr) return std::size_t{1} << 30U;
    return (rows_[k].size() - 1) * (columns_[k].size() - 1) + (own->vanishes ? 1000 : 0);
  };
  while (!inner.empty()) {
    auto best = inner.begin();
    std::size_t least = cost(*best);
    for (auto k = best + 1; k != inner.end() && least > 1; ++k) {
      if (const std::size_t own = cost(*k); own < least) std::tie(best, least) = std::pair(k, own);
    }
    pivot_on(*best);
    inner.erase(best);
  }
}

void Eliminator::eliminate_rotors_last(const std::vector<std::size_t>& group, const bool* port,
                                       std::size_t bus_unknowns) {
  std::vector<std::size_t> inner, defined, rotors;
  for (const std::size_t k : group) {
    const Operand* own = find(k, k);
    (!port[k] ? inner : own != nullptr && own->is_constant() ? defined : rotors).push_back(k);
  }
  eliminate(std::move(inner));
  for (const std::size_t rotor : rotors) follow_bus(rotor, bus_unknowns);
  eliminate(std::move(defined));
  eliminate(std::move(rotors));
}

void Eliminator::output_row(std::size_t row, std::vector<Place>& places) {
  for (Cell& cell : rows_[row]) {
    emit({Step::output, static_cast<std::int32_t>(plan_.entries++), ready(cell.operand), -1, -1});
    places.push_back({row, cell.column});
  }
  rows_[row].clear();
}

// Values share slots once they are dead, which keeps a plant's work in the first cache.
Elimination Eliminator::finish() {
  std::vector<std::size_t> last_use(static_cast<std::size_t>(values_));
  const auto each_operand = [](Step& step, const auto& visit) {
    if (step.kind == Step::evaluate || step.kind == Step::line) return;
    for (std::int32_t* operand : {&step.a, &step.b, &step.c}) {
      if (*operand >= 0) visit(*operand, static_cast<std::size_t>(*operand));
    }
  };
  for (std::size_t k = 0; k < plan_.steps.size(); ++k) {
    each_operand(plan_.steps[k], [&](std::int32_t&, std::size_t value) { last_use[value] = k; });
  }
  std::vector<std::int32_t> slot_of(last_use.size()), unused;
  for (std::size_t k = 0; k < plan_.steps.size(); ++k) {
    Step& step = plan_.steps[k];
    each_operand(step, [&](std::int32_t& operand, std::size_t value) {
      operand = slot_of[value];
      // A step may read one value twice, and must free its slot once.
      if (last_use[value] == k) {
        unused.push_back(operand);
        last_use[value] = plan_.steps.size();
      }
    });
    if (step.kind == Step::pivot || step.kind == Step::output) continue;
    if (unused.empty()) unused.push_back(static_cast<std::int32_t>(plan_.slots++));
    step.to = slot_of[static_cast<std::size_t>(step.to)] = unused.back();
    unused.pop_back();
  }
  return std::move(plan_);
}

Eliminator::Operand Eliminator::compute(Step::Kind kind, std::int32_t a, std::int32_t b,
                                        std::int32_t c) {
  emit({kind, values_, a, b, c});
  return {values_++};
}

std::int32_t Eliminator::ready(Operand& operand) {
  if (operand.sum < 0) return operand.number;
  const Index* range = sums_.first.data() + operand.sum;
  const Fraction* part = sums_.parts.data() + range[0];
  // Most are lags. With their numbers in the order of the steps, they wait for no memory.
  if (range[1] == range[0] + 1 && part->delay == 0 && part->num.low + part->num.size == 2) {
    const std::int32_t slope = constant(part->num.c[0]).number;
    const Operand offset = part->num.low == 0 ? constant(part->num.c[1]) : zero_;
    operand = compute(Step::line, operand.sum, slope, offset.number);
  } else {
    operand = compute(Step::evaluate, operand.sum, -1, -1);
  }
  return operand.number;
}

Eliminator::Operand* Eliminator::find(std::size_t row, std::size_t column) {
  for (Cell& cell : rows_[row]) {
    if (cell.column == column) return &cell.operand;
  }
  return nullptr;
}

Eliminator::Operand Eliminator::take(std::size_t row, std::size_t column) {
  std::vector<Cell>& cells = rows_[row];
  const auto at = std::find_if(cells.begin(), cells.end(),
                               [&](const Cell& cell) { return cell.column == column; });
  if (at == cells.end()) throw std::invalid_argument("equations: an unknown has no equation");
  const Operand operand = at->operand;
  cells.erase(at);
  return operand;
}

// Takes a b from an entry. `b` is no constant.
void Eliminator::subtract(std::size_t row, std::size_t column, std::int32_t a, std::int32_t b) {
  if (find(row, column) == nullptr) put(row, column, zero_);
  Operand& target = *find(row, column);
  const bool is_new = target.number == zero_.number;
  target = compute(is_new ? Step::fill : Step::update, a, b, ready(target));
}

void Eliminator::pivot_on(std::size_t k) {
  Operand own = take(k, k);
  const std::int32_t pivot = ready(own);
  const bool is_one = own.is_constant() && value_of(pivot) == 1;
  if (!is_one) emit({Step::pivot, static_cast<std::int32_t>(plan_.pivots++), pivot, -1, -1});
  // The row's constants are not divided, since one quotient of the column serves them all.
  const bool is_used = columns_[k].size() > 1;
  for (Cell& cell : rows_[k]) {
    std::vector<std::size_t>& users = columns_[cell.column];
    users.erase(std::find(users.begin(), users.end(), k));
    if (is_used && ready(cell.operand) >= 0 && !is_one) {
      cell.operand = compute(Step::divide, cell.operand.number, pivot, -1);
    }
  }
  std::int32_t inverse = -1;
  for (const std::size_t row : columns_[k]) {
    if (row == k) continue;
    Operand factor = take(row, k);
    std::int32_t ratio = -1;
    for (const Cell& cell : rows_[k]) {
      std::int32_t a = ready(factor), b = cell.operand.number;
      if (b < 0 && a < 0) {
        if (inverse < 0) inverse = compute(Step::divide, one_.number, pivot, -1).number;
        a = constant(value_of(a) * value_of(b)).number;
        b = inverse;
      } else if (b < 0) {
        if (ratio < 0) ratio = is_one ? a : compute(Step::divide, a, pivot, -1).number;
        a = std::exchange(b, ratio);
      }
      subtract(row, cell.column, a, b);
    }
  }
  rows_[k].clear();
}

// Below its swing a rotor follows its bus, and its power is what the shaft gives. The bus's entries
// are then small differences of the machine's large ones, and would keep their remainders. So there
// the rotor's column is first added to that of the bus's angle, which cancels the angle between
// them. Its row likewise clears the power from the bus's balance. Multiples of a line that is to be
// eliminated change neither what is left nor any pivot, so only the remainders depend on this.
void Eliminator::follow_bus(std::size_t rotor, std::size_t bus_unknowns) {
  const auto is_angle = [&](std::size_t k) { return k < bus_unknowns && k % 2 == 0; };
  std::size_t angle = bus_unknowns, power = 0;
  for (const std::size_t row : columns_[rotor]) {
    const Operand own = *find(row, rotor);
    for (const Cell& cell : rows_[row]) {
      if (is_angle(cell.column) && own.is_constant() && cell.operand.is_constant() &&
          value_of(own.number) == -value_of(cell.operand.number)) {
        angle = cell.column;
      }
    }
  }
  if (angle == bus_unknowns) return;
  for (const Cell& cell : rows_[rotor]) {
    const bool is_other_port = cell.column >= bus_unknowns && cell.column != rotor;
    if (is_other_port && find(angle, cell.column) != nullptr) power = cell.column;
  }
  const std::int32_t slow = compute(Step::slow, constant(kBelowSwings).number, -1, -1).number;
  const std::int32_t minus = compute(Step::update, one_.number, slow, zero_.number).number;
  for (const std::size_t row : columns_[rotor])
    subtract(row, angle, ready(*find(row, rotor)), minus);
  if (power == 0) return;
  const std::int32_t given = ready(*find(angle, power));
  const std::int32_t cleared = compute(Step::update, given, minus, zero_.number).number;
  const std::int32_t ratio = compute(Step::divide, cleared, ready(*find(rotor, power)), -1).number;
  for (Cell& cell : rows_[rotor]) {
    if (cell.column != power) subtract(angle, cell.column, ready(cell.operand), ratio);
  }
  subtract(angle, power, given, slow);
}

}  // namespace snyq
