#include "exact/condense.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "exact/scales.hpp"

namespace snyq {
namespace {

// A constant, a sum that is yet to be evaluated, or a value of the elimination.
struct Operand {
  std::int32_t number;  // as in Step, but each value has a number of its own
  std::int32_t sum = -1;
  bool vanishes = false;  // at s = 0, as far as is known
};

struct Cell {
  std::size_t column;
  Operand operand;
};

class Eliminator {
 public:
  explicit Eliminator(std::size_t size) : rows_(size), columns_(size) {}

  Operand constant(double x) {
    plan_.constants.push_back(x);
    return {-static_cast<std::int32_t>(plan_.constants.size())};
  }

  void put(std::size_t row, std::size_t column, Operand operand) {
    // Most lines stay this short.
    rows_[row].reserve(8);
    columns_[column].reserve(8);
    rows_[row].push_back({column, operand});
    columns_[column].push_back(row);
  }

  // Markowitz's order. An integrator waits, since closing its loop takes its zero off the origin.
  void eliminate(std::vector<std::size_t> inner) {
    const auto cost = [&](std::size_t k) {
      const Operand* own = find(k, k);
      if (own == nullptr) return std::size_t{1} << 30U;
      return (rows_[k].size() - 1) * (columns_[k].size() - 1) + (own->vanishes ? 1000 : 0);
    };
    while (!inner.empty()) {
      auto best = inner.begin();
      std::size_t least = cost(*best);
      for (auto k = best + 1; k != inner.end() && least > 1; ++k) {
        if (const std::size_t own = cost(*k); own < least)
          std::tie(best, least) = std::pair(k, own);
      }
      pivot_on(*best);
      inner.erase(best);
    }
  }

  void output_row(std::size_t row, std::vector<Place>& places) {
    for (Cell& cell : rows_[row]) {
      emit({Step::output, static_cast<std::int32_t>(plan_.entries++), ready(cell.operand), -1, -1});
      places.push_back({row, cell.column});
    }
    rows_[row].clear();
  }

  // Values share slots once they are dead, which keeps a plant's work in the first cache.
  Elimination finish() {
    std::vector<std::size_t> last_use(static_cast<std::size_t>(values_));
    const auto each_operand = [](Step& step, const auto& visit) {
      if (step.kind == Step::evaluate) return;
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
        if (last_use[value] == k) unused.push_back(operand);
      });
      if (step.kind == Step::pivot || step.kind == Step::output) continue;
      if (unused.empty()) unused.push_back(static_cast<std::int32_t>(plan_.slots++));
      step.to = slot_of[static_cast<std::size_t>(step.to)] = unused.back();
      unused.pop_back();
    }
    return std::move(plan_);
  }

 private:
  [[nodiscard]] double value_of(std::int32_t number) const {
    return plan_.constants.data()[-1 - number];
  }

  void emit(Step step) { plan_.steps.push_back(step); }

  Operand compute(Step::Kind kind, std::int32_t a, std::int32_t b, std::int32_t c) {
    emit({kind, values_, a, b, c});
    return {values_++};
  }

  std::int32_t ready(Operand& operand) {
    if (operand.sum >= 0) operand = compute(Step::evaluate, operand.sum, -1, -1);
    return operand.number;
  }

  Operand* find(std::size_t row, std::size_t column) {
    for (Cell& cell : rows_[row]) {
      if (cell.column == column) return &cell.operand;
    }
    return nullptr;
  }

  Operand take(std::size_t row, std::size_t column) {
    std::vector<Cell>& cells = rows_[row];
    const auto at = std::find_if(cells.begin(), cells.end(),
                                 [&](const Cell& cell) { return cell.column == column; });
    if (at == cells.end()) throw std::invalid_argument("equations: an unknown has no equation");
    const Operand operand = at->operand;
    cells.erase(at);
    return operand;
  }

  void pivot_on(std::size_t k) {
    Operand own = take(k, k);
    const std::int32_t pivot = ready(own);
    emit({Step::pivot, static_cast<std::int32_t>(plan_.pivots++), pivot, -1, -1});
    // The row's constants are not divided, since one quotient of the column serves them all.
    const bool is_used = columns_[k].size() > 1;
    for (Cell& cell : rows_[k]) {
      std::vector<std::size_t>& users = columns_[cell.column];
      users.erase(std::find(users.begin(), users.end(), k));
      if (is_used && ready(cell.operand) >= 0) {
        cell.operand = compute(Step::divide, cell.operand.number, pivot, -1);
      }
    }
    std::int32_t inverse = -1;
    for (const std::size_t row : columns_[k]) {
      if (row == k) continue;
      Operand factor = take(row, k);
      std::int32_t ratio = -1;
      for (const Cell& cell : rows_[k]) {
        if (find(row, cell.column) == nullptr) put(row, cell.column, zero_);
        Operand& target = *find(row, cell.column);
        std::int32_t a = ready(factor), b = cell.operand.number;
        if (b < 0 && a < 0) {
          if (inverse < 0) inverse = compute(Step::divide, one_.number, pivot, -1).number;
          a = constant(value_of(a) * value_of(b)).number;
          b = inverse;
        } else if (b < 0) {
          if (ratio < 0) ratio = compute(Step::divide, a, pivot, -1).number;
          a = std::exchange(b, ratio);
        }
        target = compute(Step::update, a, b, ready(target));
      }
    }
    rows_[k].clear();
  }

  std::vector<std::vector<Cell>> rows_;
  std::vector<std::vector<std::size_t>> columns_;
  Elimination plan_;
  std::int32_t values_ = 0;
  Operand zero_ = constant(0), one_ = constant(1);
};

// The terms by row and column, and within those by delay and falling power.
std::vector<std::size_t> sorted_terms(const Equations& e) {
  std::vector<std::size_t> starts(e.size + 1), order(e.terms);
  for (std::size_t k = 0; k < e.terms; ++k) {
    const auto inside = [&](std::int64_t x) { return static_cast<std::size_t>(x) < e.size; };
    if (!(inside(e.row[k]) && inside(e.column[k]) && e.power[k] >= 0 &&
          e.power[k] <= kMaxOrder + 1 && std::isfinite(e.value[k]) &&
          std::abs(e.delay[k]) <= kMaxDelay)) {
      throw std::invalid_argument("equations: a term is out of range, or not finite");
    }
    ++starts[static_cast<std::size_t>(e.row[k])];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (std::size_t k = e.terms; k-- > 0;) order[--starts[static_cast<std::size_t>(e.row[k])]] = k;
  for (std::size_t row = 0; row < e.size; ++row) {
    std::sort(order.data() + starts[row], order.data() + starts[row + 1], [&](auto a, auto b) {
      return std::tuple(e.column[a], e.delay[a], -e.power[a], a) <
             std::tuple(e.column[b], e.delay[b], -e.power[b], b);
    });
  }
  return order;
}

// Appends the terms of one place as a sum with one polynomial for each delay. Terms of one power
// are added in floating point, as they were when the equations were linearised.
void append_sum(const Equations& e, const std::size_t* first, const std::size_t* end, Sums& sums) {
  std::vector<double>& pool = sums.coefficients;
  while (first != end) {
    const double delay = e.delay[*first];
    const std::int64_t degree = e.power[*first];
    const std::size_t at = pool.size();
    pool.resize(at + static_cast<std::size_t>(degree) + 1);
    for (; first != end && e.delay[*first] == delay; ++first) {
      pool[at + static_cast<std::size_t>(degree - e.power[*first])] += e.value[*first];
    }
    Polynomial num{&pool[at], static_cast<int>(degree) + 1, 0};
    for (; num.size > 0 && num.c[num.size - 1] == 0; --num.size) ++num.low;
    for (; num.size > 0 && num.c[0] == 0; --num.size) ++num.c;
    if (num.size > 0) sums.parts.push_back({num, {pool.data(), 1, 0}, delay, delay, false});
  }
  sums.first.push_back(static_cast<Index>(sums.parts.size()));
}

// The unknowns that are not kept, in groups that share no equation.
std::vector<std::vector<std::size_t>> inner_groups(const Equations& e,
                                                   const std::vector<bool>& is_kept) {
  std::vector<std::size_t> parent(e.size);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::size_t k) {
    while (parent[k] != k) k = parent[k] = parent[parent[k]];
    return k;
  };
  for (std::size_t k = 0; k < e.terms; ++k) {
    const auto row = static_cast<std::size_t>(e.row[k]);
    const auto column = static_cast<std::size_t>(e.column[k]);
    if (!is_kept[row] && !is_kept[column]) parent[root(row)] = root(column);
  }
  std::vector<std::vector<std::size_t>> groups(e.size);
  for (std::size_t k = 0; k < e.size; ++k) {
    if (!is_kept[k]) groups[root(k)].push_back(k);
  }
  return groups;
}

}  // namespace

Condensed condense(const Equations& e, Kept kept, const Execution& execution) {
  if (e.buses == 0 || 2 * e.buses > e.size) throw std::invalid_argument("equations: bad sizes");
  const std::vector<std::size_t> order = sorted_terms(e);
  Condensed out;
  std::vector<bool> is_kept(e.size);
  std::vector<std::size_t> number(e.size);
  for (std::size_t k = 0; k < e.size; ++k) {
    is_kept[k] = k < 2 * e.buses || kept == Kept::all || (kept == Kept::ports && e.port[k]);
    number[k] = out.unknowns.size();
    if (is_kept[k]) out.unknowns.push_back(k);
  }

  // Inner unknowns go first, then the ports that a constant defines, then the rotors, whose own
  // term is tiny at low frequency until those have gone, and then the network.
  std::vector<std::uint8_t> stages;
  stages.reserve(out.unknowns.size());
  for (const std::size_t k : out.unknowns)
    stages.push_back(k < 2 * e.buses ? 3 : e.port[k] ? 2 : 0);

  Sums sums;
  sums.coefficients.reserve(
      std::accumulate(e.power, e.power + e.terms, e.terms + 1, [](std::size_t sum, auto power) {
        return sum + static_cast<std::size_t>(power);
      }));  // the parts point into it
  sums.coefficients.push_back(1);
  Eliminator eliminator(e.size);
  std::vector<std::int64_t> starts(out.unknowns.size() + 1), columns;
  std::vector<double> values;
  for (const std::size_t *first = order.data(), *last = first + order.size(); first != last;) {
    const auto row = static_cast<std::size_t>(e.row[*first]);
    const auto column = static_cast<std::size_t>(e.column[*first]);
    if (row < 2 * e.buses && (first == order.data() || e.row[first[-1]] != e.row[*first])) {
      // The response of a bus is read from the factors, so its whole block must be in the pattern.
      ++starts[row + 1];
      columns.push_back(static_cast<std::int64_t>(row ^ 1U));
      values.push_back(0);
    }
    const std::size_t* end = first;
    bool is_constant = true, vanishes = true;
    double total = 0;
    for (; end != last && e.row[*end] == e.row[*first] && e.column[*end] == e.column[*first];
         ++end) {
      is_constant = is_constant && e.power[*end] == 0 && e.delay[*end] == 0;
      vanishes = vanishes && e.power[*end] > 0;
      total += e.value[*end];
    }
    if (!is_constant) {
      append_sum(e, first, end, sums);
      eliminator.put(row, column, {0, static_cast<std::int32_t>(sums.first.size() - 2), vanishes});
    } else if (!is_kept[row] || !is_kept[column]) {
      eliminator.put(row, column, eliminator.constant(total));
    } else {
      ++starts[number[row] + 1];
      columns.push_back(static_cast<std::int64_t>(number[column]));
      values.push_back(total);
      if (row == column && stages[number[row]] == 2) stages[number[row]] = 1;
    }
    first = end;
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  // A port that only meters the buses, such as a branch's flow, goes last. An integrator of it
  // would otherwise fill the network with large terms that cancel, and their rounding.
  std::vector<bool> is_meter(e.port, e.port + e.size);
  for (std::size_t k = 0; k < e.terms; ++k) {
    const auto column = static_cast<std::size_t>(e.column[k]);
    if (e.power[k] > 0 || (column >= 2 * e.buses && e.column[k] != e.row[k]))
      is_meter[static_cast<std::size_t>(e.row[k])] = false;
  }
  for (std::size_t k = 2 * e.buses; k < e.size; ++k) {
    if (is_kept[k] && is_meter[k]) stages[number[k]] = 4;
  }

  for (std::vector<std::size_t>& group : inner_groups(e, is_kept)) {
    eliminator.eliminate(std::move(group));
  }
  for (const std::size_t row : out.unknowns) eliminator.output_row(row, out.places);
  for (Place& place : out.places) {
    place = {number[place.row], number[place.column]};
  }
  out.dynamics = std::make_unique<Dynamics>(std::move(sums), eliminator.finish());
  const SparseRows constant{out.unknowns.size(), starts.data(), columns.data(), values.data(),
                            values.size()};
  out.pattern = std::make_unique<Pattern>(constant, out.places, false, stages, execution);
  if (kept != Kept::all) {
    out.pattern->zone_scales = find_zone_scales(*out.pattern, *out.dynamics, execution.isa);
  }
  return out;
}

}  // namespace snyq
