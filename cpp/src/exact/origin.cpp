#include "exact/origin.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace snyq {
namespace {

// Slopes by angles that sum to less than this share of their size are those of an angle difference,
// as rounding left them.
constexpr double kCancelled = 1e-12;
constexpr std::size_t kNowhere = SIZE_MAX;

// The terms of each row, in their order.
class TermsByRow {
 public:
  explicit TermsByRow(const Equations& e) : start_(e.size + 1), terms_(e.terms) {
    for (std::size_t k = 0; k < e.terms; ++k) {
      const auto row = static_cast<std::size_t>(e.row[k]);
      if (std::max(row, static_cast<std::size_t>(e.column[k])) >= e.size || e.power[k] < 0) {
        throw std::invalid_argument("equations: a term is out of range");
      }
      ++start_[row];
    }
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    for (std::size_t k = e.terms; k-- > 0;)
      terms_[--start_[static_cast<std::size_t>(e.row[k])]] = k;
  }

  template <typename Visit>
  void each(std::size_t row, const Visit& visit) const {
    for (std::size_t at = start_[row]; at < start_[row + 1]; ++at) visit(terms_[at]);
  }

 private:
  std::vector<std::size_t> start_, terms_;
};

// What some terms of a row add to the column of an island's common angle.
struct AngleSum {
  std::size_t island;
  std::int64_t power;
  double delay, sum, size;

  [[nodiscard]] bool cancels(double more = 0) const {
    return std::abs(sum + more) <= kCancelled * (size + std::abs(more));
  }
};

class CommonAngles {
 public:
  CommonAngles(const Equations& e, const TermsByRow& rows, std::size_t linearised)
      : e_(e), rows_(rows), linearised_(linearised), island_(e.size, kNowhere) {
    join_buses();
    for (bool grew = true; grew;) {
      grew = false;
      for (std::size_t row = 2 * e.buses; row < e.size; ++row) grew = find_angle(row) || grew;
    }
  }

  // The column that stands for the common angle which this unknown turns with, or kNowhere.
  [[nodiscard]] std::size_t island(std::size_t unknown) const { return island_[unknown]; }

  const std::vector<AngleSum>& sums(std::size_t row) {
    sums_.clear();
    rows_.each(row, [&](std::size_t k) {
      const std::size_t island = island_[column(k)];
      if (island == kNowhere || k >= linearised_) return;
      auto sum = std::find_if(sums_.begin(), sums_.end(), [&](const AngleSum& each) {
        return each.island == island && is_like(each, k);
      });
      if (sum == sums_.end()) sum = sums_.insert(sum, {island, e_.power[k], e_.delay[k], 0, 0});
      sum->sum += e_.value[k];
      sum->size += std::abs(e_.value[k]);
    });
    return sums_;
  }

 private:
  [[nodiscard]] std::size_t column(std::size_t k) const {
    return static_cast<std::size_t>(e_.column[k]);
  }
  [[nodiscard]] bool is_like(const AngleSum& sum, std::size_t k) const {
    return sum.power == e_.power[k] && sum.delay == e_.delay[k];
  }

  void join_buses() {
    for (std::size_t bus = 0; bus < e_.buses; ++bus) island_[2 * bus] = 2 * bus;
    const auto root = [&](std::size_t k) {
      while (island_[k] != k) k = island_[k] = island_[island_[k]];
      return k;
    };
    for (std::size_t row = 0; row < 2 * e_.buses; ++row) {
      rows_.each(row, [&](std::size_t k) {
        if (column(k) >= 2 * e_.buses) return;
        const std::size_t one = root(row / 2 * 2), other = root(column(k) / 2 * 2);
        island_[std::max(one, other)] = std::min(one, other);
      });
    }
    for (std::size_t bus = 0; bus < e_.buses; ++bus) island_[2 * bus] = root(2 * bus);
  }

  // Takes one more unknown for an angle, if that makes the row read a difference. It is a guess: a
  // wrong one can only lower the bound.
  bool find_angle(std::size_t row) {
    for (const AngleSum& sum : sums(row)) {
      if (sum.power > 0 || sum.cancels()) continue;
      std::size_t best = kNowhere;
      const auto rank = [&](std::size_t unknown) {
        return unknown == kNowhere ? 0 : unknown == row ? 1 : e_.port[unknown] ? 3 : 2;
      };
      rows_.each(row, [&](std::size_t k) {
        const bool fits = k < linearised_ && column(k) >= 2 * e_.buses &&
                          island_[column(k)] == kNowhere && is_like(sum, k) &&
                          sum.cancels(e_.value[k]);
        if (fits && rank(column(k)) > rank(best)) best = column(k);
      });
      if (best == kNowhere) continue;
      island_[best] = sum.island;
      return true;
    }
    return false;
  }

  const Equations& e_;
  const TermsByRow& rows_;
  std::size_t linearised_;
  std::vector<std::size_t> island_;
  std::vector<AngleSum> sums_;
};

struct PowerEntry {
  std::size_t column;
  int power;
};

// Shortest augmenting paths. The prices keep row + column ≤ power for every entry, so their sum is
// a lower bound at all times.
class Assignment {
 public:
  Assignment(const std::vector<std::size_t>& start, const std::vector<PowerEntry>& entries)
      : start_(start),
        entries_(entries),
        size_(start.size() - 1),
        row_price_(size_),
        column_price_(size_),
        distance_(size_, INT_MAX),
        row_of_(size_, kNowhere),
        column_of_(size_, kNowhere),
        from_(size_) {}

  // Zero if no product is left at all, as nothing can be counted then.
  int least_order() {
    for (std::size_t row = 0; row < size_; ++row) {
      for (std::size_t at = start_[row]; at < start_[row + 1]; ++at) {
        if (entries_[at].column == row && entries_[at].power == 0)
          row_of_[row] = column_of_[row] = row;
      }
    }
    for (std::size_t row = size_; row-- > 0;) {
      if (column_of_[row] == kNowhere && !augment(row)) return 0;
    }
    return std::accumulate(row_price_.begin(), row_price_.end(), 0) +
           std::accumulate(column_price_.begin(), column_price_.end(), 0);
  }

 private:
  void relax(std::size_t row, int distance) {
    for (std::size_t at = start_[row]; at < start_[row + 1]; ++at) {
      const auto [column, power] = entries_[at];
      const int further = distance + power - row_price_[row] - column_price_[column];
      if (further >= distance_[column]) continue;
      if (distance_[column] == INT_MAX) reached_.push_back(column);
      distance_[column] = further;
      from_[column] = row;
      const auto bucket = static_cast<std::size_t>(further);
      if (waiting_.size() <= bucket) waiting_.resize(bucket + 1);
      waiting_[bucket].push_back(column);
    }
  }

  // Last in, first out. A row lists its plant's unknowns last, so most paths stay within a plant.
  std::size_t nearest_free_column(std::size_t row) {
    relax(row, 0);
    for (std::size_t distance = 0; distance < waiting_.size(); ++distance) {
      while (!waiting_[distance].empty()) {
        const std::size_t column = waiting_[distance].back();
        waiting_[distance].pop_back();
        if (static_cast<std::size_t>(distance_[column]) != distance) continue;
        if (row_of_[column] == kNowhere) return column;
        relax(row_of_[column], distance_[column]);
      }
    }
    return kNowhere;
  }

  bool augment(std::size_t row) {
    std::size_t column = nearest_free_column(row);
    if (column == kNowhere) return false;
    const int length = distance_[column];
    row_price_[row] += length;
    for (const std::size_t each : reached_) {
      if (const int gain = length - distance_[each]; gain > 0) {
        column_price_[each] -= gain;
        row_price_[row_of_[each]] += gain;
      }
      distance_[each] = INT_MAX;
    }
    reached_.clear();
    for (std::vector<std::size_t>& bucket : waiting_) bucket.clear();
    while (column != kNowhere) {
      row_of_[column] = from_[column];
      std::swap(column, column_of_[from_[column]]);
    }
    return true;
  }

  const std::vector<std::size_t>& start_;
  const std::vector<PowerEntry>& entries_;
  std::size_t size_;
  std::vector<int> row_price_, column_price_, distance_;
  std::vector<std::size_t> row_of_, column_of_, from_, reached_;
  std::vector<std::vector<std::size_t>> waiting_;
};

}  // namespace

OriginRoots roots_at_origin(const Equations& e, std::size_t linearised,
                            const std::vector<std::size_t>& speed_buses) {
  if (2 * e.buses > e.size) throw std::invalid_argument("equations: bad sizes");
  const TermsByRow rows(e);
  CommonAngles angles(e, rows, linearised);
  std::vector<bool> hears_speed(e.buses), is_held(2 * e.buses);
  for (const std::size_t bus : speed_buses) hears_speed.at(bus) = true;

  std::vector<std::size_t> start{0};
  std::vector<PowerEntry> entries;
  entries.reserve(e.terms + e.size);
  const auto add_common = [&](std::size_t island, std::int64_t power) {
    entries.push_back({island, static_cast<int>(power)});
    if (power == 0) is_held[island] = true;
  };
  for (std::size_t row = 0; row < e.size; ++row) {
    for (const AngleSum& sum : angles.sums(row)) {
      if (!sum.cancels()) add_common(sum.island, sum.power);
    }
    if (row < 2 * e.buses && hears_speed[row / 2]) {
      // Such a loop's own entry, and the path through its states, has at least these powers.
      if (row % 2 == 0) add_common(angles.island(row), 1);
      if (angles.island(row) != row) entries.push_back({row, row % 2 == 0 ? 1 : 0});
    }
    rows.each(row, [&](std::size_t k) {
      const auto column = static_cast<std::size_t>(e.column[k]);
      const std::size_t island = angles.island(column);
      if (island != kNowhere && k >= linearised) add_common(island, e.power[k]);
      if (island != column) entries.push_back({column, static_cast<int>(e.power[k])});
    });
    start.push_back(entries.size());
  }
  OriginRoots roots{Assignment(start, entries).least_order(), 0};
  for (std::size_t bus = 0; bus < e.buses; ++bus) {
    if (angles.island(2 * bus) == 2 * bus && !is_held[2 * bus]) ++roots.common_angles;
  }
  return roots;
}

}  // namespace snyq
