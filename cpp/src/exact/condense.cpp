#include "exact/condense.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "exact/eliminator.hpp"
#include "exact/scales.hpp"

namespace snyq {
namespace {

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

Unordered eliminate_plants(const Equations& e, Kept kept) {
  if (e.buses == 0 || 2 * e.buses > e.size) throw std::invalid_argument("equations: bad sizes");
  const std::vector<std::size_t> order = sorted_terms(e);
  Unordered out;
  std::vector<bool> is_kept(e.size);
  std::vector<std::size_t> number(e.size);
  for (std::size_t k = 0; k < e.size; ++k) {
    is_kept[k] = k < 2 * e.buses || kept == Kept::all || (kept == Kept::ports && e.port[k]);
    number[k] = out.unknowns.size();
    if (is_kept[k]) out.unknowns.push_back(k);
  }

  // Inner unknowns go first, then the ports that a constant defines, then the rotors, whose own
  // term is tiny at low frequency until those have gone, and then the network.
  std::vector<std::uint8_t>& stages = out.stages;
  stages.reserve(out.unknowns.size());
  for (const std::size_t k : out.unknowns)
    stages.push_back(k < 2 * e.buses ? 3 : e.port[k] ? 2 : 0);

  Sums sums;
  sums.coefficients.reserve(
      std::accumulate(e.power, e.power + e.terms, e.terms + 1, [](std::size_t sum, auto power) {
        return sum + static_cast<std::size_t>(power);
      }));  // the parts point into it
  sums.coefficients.push_back(1);
  Eliminator eliminator(e.size, sums);
  std::vector<std::int64_t>&starts = out.starts, &columns = out.columns;
  std::vector<double>& values = out.values;
  starts.resize(out.unknowns.size() + 1);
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
    if (kept == Kept::buses_at_any_speed) {
      eliminator.eliminate_rotors_last(group, e.port, 2 * e.buses);
    } else {
      eliminator.eliminate(std::move(group));
    }
  }
  for (const std::size_t row : out.unknowns) eliminator.output_row(row, out.places);
  for (Place& place : out.places) {
    place = {number[place.row], number[place.column]};
  }
  Elimination plan = eliminator.finish();
  out.dynamics = std::make_unique<Dynamics>(std::move(sums), std::move(plan));
  return out;
}

Condensed condense(const Equations& equations, Kept kept, const Execution& execution) {
  Unordered found = eliminate_plants(equations, kept);
  Condensed out{nullptr, std::move(found.dynamics), std::move(found.unknowns),
                std::move(found.places)};
  const SparseRows constant{out.unknowns.size(), found.starts.data(), found.columns.data(),
                            found.values.data(), found.values.size()};
  out.pattern = std::make_unique<Pattern>(constant, out.places, false, found.stages, execution);
  if (kept != Kept::all) {
    out.pattern->zone_scales = find_zone_scales(*out.pattern, *out.dynamics, execution.isa);
  }
  return out;
}

}  // namespace snyq
