#include "exact/bus_pattern.hpp"

#include <algorithm>

#include "exact/least_fill.hpp"

namespace snyq {
namespace {

// The terms between power and angle stand for each block, so that a weak pivot waits.
Pattern bus_graph(const Unordered& system, const Execution& execution) {
  const std::size_t buses = system.unknowns.size() / 2;
  std::vector<std::vector<std::int64_t>> read(buses), linked(buses);
  for (const Place& at : system.places) {
    std::vector<std::int64_t>& own = read[at.row / 2];
    for (const std::size_t unknown : {at.row, at.column}) {
      const auto bus = static_cast<std::int64_t>(unknown / 2);
      if (std::find(own.begin(), own.end(), bus) == own.end()) own.push_back(bus);
    }
  }
  std::vector<Place> moving;
  for (std::size_t bus = 0; bus < buses; ++bus) {
    if (!read[bus].empty()) moving.push_back({bus, bus});
    for (const std::int64_t other : read[bus]) {
      std::vector<std::int64_t>& links = linked[static_cast<std::size_t>(other)];
      links.insert(links.end(), read[bus].begin(), read[bus].end());
    }
  }
  std::vector<std::int64_t> starts{0}, columns;
  std::vector<double> values;
  std::vector<std::size_t> seen_by(buses, buses), seen_at(buses);
  for (std::size_t bus = 0; bus < buses; ++bus) {
    const auto add = [&](std::int64_t column, double value) {
      const auto other = static_cast<std::size_t>(column);
      if (seen_by[other] != bus) {
        seen_by[other] = bus;
        seen_at[other] = values.size();
        columns.push_back(column);
        values.push_back(0);
      }
      values[seen_at[other]] += value;
    };
    for (auto q = system.starts[2 * bus]; q < system.starts[2 * bus + 2]; ++q) {
      const std::int64_t column = system.columns.data()[q];
      const bool counts = q < system.starts[2 * bus + 1] && column % 2 == 0;
      add(column / 2, counts ? system.values.data()[q] : 0);
    }
    for (const std::int64_t other : linked[bus]) add(other, 0);
    starts.push_back(static_cast<std::int64_t>(columns.size()));
  }
  const SparseRows matrix{buses, starts.data(), columns.data(), values.data(), values.size()};
  return {matrix, moving, true, {}, execution, places_by_least_fill(matrix)};
}

// A sum of n complex products is 1.5 n ε off. A term of X or Y passes through one line of ancestors
// on its way up, where R takes 4 products for each update and 12 more, and through one on its way
// down. There X takes 4 products for each cell of the column, and Y takes 8. The error of X counts
// three times more, where Z R Zᴴ is taken from Y. That and a row of C times the result take under
// 300 products.
double sweep_doubt(const PatternView& p) {
  std::vector<double> up(p.size), down(p.size);
  for (std::size_t k = p.size; k-- > 0;) {
    const Index length = p.start[k + 1] - p.start[k];
    up[k] = 6 * p.roundings[k] + 20;
    down[k] = 30.0 * length;
    if (length == 1) continue;
    up[k] += up[p.row[p.start[k] + 1]];
    down[k] += down[p.row[p.start[k] + 1]];
  }
  const double most =
      *std::max_element(up.begin(), up.end()) + *std::max_element(down.begin(), down.end());
  return 1.01 * (most + 450) * kEpsilon;
}

}  // namespace

BusPattern::BusPattern(const Unordered& system, const Execution& execution)
    : graph_(bus_graph(system, execution)), doubt_(sweep_doubt(graph_.view())) {
  const PatternView p = graph_.view();
  constants_.resize(std::size_t{8} * p.start[p.size]);
  for (std::size_t row = 0; row < 2 * p.size; ++row) {
    for (auto q = system.starts[row]; q < system.starts[row + 1]; ++q) {
      const BusEntry at = place_of(row, static_cast<std::size_t>(system.columns.data()[q]));
      constants_[std::size_t{8} * at.cell + at.part] += system.values.data()[q];
    }
  }
  for (const Place& at : system.places) {
    entries_.push_back(place_of(at.row, at.column));
    entries_.back().entry = static_cast<Index>(entries_.size() - 1);
  }
  const auto is_before = [](const BusEntry& x, Index cell) { return x.cell < cell; };
  std::sort(entries_.begin(), entries_.end(), [](auto& a, auto& b) { return a.cell < b.cell; });
  for (std::size_t k = 0; k <= p.size; ++k) {
    const auto first = std::lower_bound(entries_.begin(), entries_.end(), p.start[k], is_before);
    entry_start_.push_back(static_cast<Index>(first - entries_.begin()));
  }
  list_readings(system.places);
}

BusEntry BusPattern::place_of(std::size_t row, std::size_t column) const {
  const PatternView p = graph_.view();
  const Index i = graph_.position()[row / 2], j = graph_.position()[column / 2];
  const auto [earlier, later] = std::minmax(i, j);
  const Index* at = std::lower_bound(p.row + p.start[earlier], p.row + p.start[earlier + 1], later);
  return {kNoIndex, static_cast<Index>(at - p.row),
          static_cast<Index>((i < j ? 4 : 0) + 2 * (row % 2) + column % 2)};
}

void BusPattern::list_readings(const std::vector<Place>& places) {
  std::vector<std::vector<Reading>> of_buses(graph_.size());
  for (std::size_t entry = 0; entry < places.size(); ++entry) {
    const auto [row, column] = places[entry];
    std::vector<Reading>& own = of_buses[graph_.position()[row / 2]];
    const Index unknown = 2 * graph_.position()[column / 2] + static_cast<Index>(column % 2);
    auto at = std::find_if(own.begin(), own.end(),
                           [&](const Reading& x) { return x.unknown == unknown; });
    if (at == own.end()) at = own.insert(at, {unknown, {kNoIndex, kNoIndex}});
    at->entry[row % 2] = static_cast<Index>(entry);
  }
  reading_start_.push_back(0);
  for (const std::vector<Reading>& own : of_buses) {
    fits_ = fits_ && own.size() <= kMostReadings;
    spreads_ += own.size() * own.size();
    readings_.insert(readings_.end(), own.begin(), own.end());
    reading_start_.push_back(static_cast<Index>(readings_.size()));
  }
}

BusView BusPattern::view() const {
  return {graph_.view(),   constants_.data(),     entry_start_.data(),
          entries_.data(), reading_start_.data(), readings_.data(),
          doubt_};
}

std::size_t BusPattern::work_size() const {
  const PatternView p = graph_.view();
  return kLanesPerCell * (p.start[p.size] + p.longest) + kLanesPerBus * p.size;
}

}  // namespace snyq
