#include "exact/closure.hpp"

#include <algorithm>
#include <cmath>

namespace snyq {
namespace {

// Powers of s up to the limit on orders would overflow long before this.
constexpr double kHighestTop = 1e60;
// The backward error's part of ‖C‖_F. Any value is sound.
constexpr double kLimitRounding = 1e-4;
// asin(0.999) leaves 0.04 of the right angle, and the leading terms' arguments may use 0.01.
constexpr double kLargestExcess = 0.999;
constexpr double kLargestDoubt = 0.01;

}  // namespace

// It is within a right angle of its leading term, which settles the branch.
double add_far_factor(Closure& closure, const Asymptote& far, const JetBlock& jet,
                      std::complex<double> s) {
  const double leading = far.degree * std::arg(s) + far.advance * s.imag();
  const std::complex<double> h = get(jet, 0, 0);
  closure.turn += leading + std::arg(h * std::polar(1.0, -leading) / far.centre);
  closure.negative = closure.negative != (far.centre < 0);
  return jet.rest[0] / std::abs(h);
}

Limit::Limit(const Pattern& pattern, const Dynamics& dynamics, double reach, double nudge)
    : pattern_(pattern),
      dynamics_(dynamics),
      region_{HUGE_VAL, reach},
      discs_(dynamics.asymptotes(region_)),
      grower_(pattern.size(), kNoIndex),
      lowered_(pattern.size(), 0),
      units_(pattern.stiffness()),
      nothing_placed_(pattern.size() + 1, 0) {
  const PatternView p = pattern.view();
  lower_.assign(p.lower, p.lower + p.start[p.size]);
  upper_.assign(p.upper, p.upper + p.start[p.size]);
  std::for_each_n(p.placed, pattern.entries(), [&](const Placed& at) {
    const Asymptote& disc = discs_[at.entry];
    if (at.offset > 0) {
      lowered_[at.column] = std::max(lowered_[at.column], disc.degree);
    } else if (disc.grows()) {
      grower_[at.row] = at.entry;
    } else if (disc.degree == 0) {
      units_[at.row] += std::abs(disc.centre);
    }
  });
  // Nothing couples a lone unknown, so its unit is free.
  std::replace(units_.begin(), units_.end(), 0.0, 1.0);
  list_moving();
  for (Moving& moving : moving_) {
    double value = scaled(moving).centre;
    if (moving.row == moving.column && std::abs(value) < nudge * moving.unit) {
      value = nudge * moving.unit;
    }
    *moving.value = value;
    if (moving.row == moving.column) upper_[p.start[moving.row]] = value;
  }
}

void Limit::list_moving() {
  const PatternView p = pattern_.view();
  std::vector<Index> entries(2 * p.longest);
  for (Index k = 0; k < p.size; ++k) {
    const std::size_t length = p.start[k + 1] - p.start[k];
    std::fill_n(entries.begin(), 2 * length, kNoIndex);
    for (Index x = p.placed_start[k]; x < p.placed_start[k + 1]; ++x) {
      const Placed& at = p.placed[x];
      entries[2 * at.offset + (at.column == k ? 0 : 1)] = at.entry;
    }
    const auto add = [&](Index row, Index column, Index entry, double& value) {
      const bool is_divided = is_scaled(row) || (is_scaled(column) && lowered_[column] > 0);
      if (entry == kNoIndex && (value == 0 || !is_divided)) return;
      const double unit = std::sqrt(units_[row]) * std::sqrt(units_[column]);
      moving_.push_back({row, column, entry, &value, value, unit, 0});
    };
    for (std::size_t offset = 0; offset < length; ++offset) {
      const std::size_t q = p.start[k] + offset;
      add(p.row[q], k, entries[2 * offset], lower_[q]);
      if (offset > 0) add(k, p.row[q], entries[2 * offset + 1], upper_[q]);
    }
  }
}

// Against the leading term 1.
Asymptote Limit::scaled(const Moving& moving) const {
  const Index grower = grower_[moving.row];
  const bool is_grower = grower != kNoIndex && moving.entry == grower;
  Asymptote a = FarRegion::number(moving.constant);
  if (moving.entry != kNoIndex && !is_grower) a = region_.sum(a, discs_[moving.entry]);
  if (grower != kNoIndex && !a.is_zero()) {
    a = FarRegion::product(FarRegion::quotient(a, discs_[grower]),
                           {lowered_[moving.row], 0, units_[moving.row], 0});
  }
  if (is_scaled(moving.column) && !a.is_zero()) a.degree -= lowered_[moving.column];
  a = region_.raised(a, 0, 0);
  return is_grower ? region_.sum(a, FarRegion::number(units_[moving.row])) : a;
}

double Limit::move_to(double w) {
  region_.w = w;
  discs_ = dynamics_.asymptotes(region_);
  const auto is_clear = [](const Asymptote& disc) { return disc.is_clear(); };
  const auto pivots = discs_.begin() + static_cast<std::ptrdiff_t>(dynamics_.size());
  bool clear = std::all_of(pivots, discs_.end(), is_clear);
  for (const Index entry : grower_) clear = clear && (entry == kNoIndex || is_clear(discs_[entry]));
  double sum = 0;
  for (Moving& moving : moving_) {
    const Asymptote disc = scaled(moving);
    moving.deviation = clear ? disc.radius + std::abs(disc.centre - *moving.value) : HUGE_VAL;
    sum += moving.deviation / moving.unit;
  }
  return clear ? sum : HUGE_VAL;
}

PatternView Limit::view() const {
  PatternView view = pattern_.view();
  view.symmetric = false;
  view.lanes = 1;
  view.lower = lower_.data();
  view.upper = upper_.data();
  view.placed_start = nothing_placed_.data();
  return view;
}

// The geometric mean of an entry and its unit makes both norms about the root of Σ |λ|.
double Limit::weigh(const std::vector<double>& added, Isa isa) {
  const std::size_t size = pattern_.size();
  row_weights_ = added;
  row_weights_.resize(size);
  column_weights_ = row_weights_;
  for (const Moving& moving : moving_) {
    const double share = std::sqrt(moving.deviation / moving.unit) + 1e-30;
    row_weights_[moving.row] += share * units_[moving.row];
    column_weights_[moving.column] += share * units_[moving.column];
  }
  std::vector<NodeWeights> weights(size);
  for (std::size_t k = 0; k < size; ++k) {
    std::fill_n(weights[k].row.lane, kBlock, row_weights_[k]);
    std::fill_n(weights[k].column.lane, kBlock, column_weights_[k]);
  }
  std::vector<Lanes> work(work_size(view()));
  std::vector<ComplexLanes> pivots(size);
  PhaseFinding found{};
  SNYQ_DISPATCH(isa, measure_phase)
  (view(), nullptr, nullptr, weights.data(), std::sqrt(static_cast<double>(size)) / kLimitRounding,
   work.data(), pivots.data(), found);
  negative_ = found.direction.re.lane[0] < 0;
  return found.size.lane[0];
}

double Limit::difference() const {
  double sum = 0;
  for (const Moving& moving : moving_) {
    sum += moving.deviation / row_weights_[moving.row] *
           (moving.deviation / column_weights_[moving.column]);
  }
  return std::sqrt(sum) * (1 + 1e-8) + kLimitRounding;
}

std::optional<Closure> Limit::closure(double shift, Isa isa) const {
  const std::complex<double> s(shift, region_.w);
  Encloser encloser(isa, dynamics_, true);
  const Span point{s, 0, false, 0};
  encloser.enclose(&point, 1);
  Closure closure{region_.w, 0, negative_};
  double doubt = 0;
  const auto take = [&](std::size_t i) {
    doubt += add_far_factor(closure, discs_[i], encloser.jets()[i], s);
  };
  for (const Index entry : grower_) {
    if (entry != kNoIndex) take(entry);
  }
  for (std::size_t i = dynamics_.size(); i < discs_.size(); ++i) take(i);
  if (!(doubt < kLargestDoubt && std::isfinite(closure.turn))) return std::nullopt;
  return closure;
}

std::optional<Closure> close_tail(const Pattern& pattern, const Dynamics& dynamics, double least,
                                  double shift, Isa isa) {
  // The first try suits most matrices. Later ones suit those that are nearly singular in the limit,
  // or that keep a delayed term there.
  double small = 1;
  for (int attempt = 0; attempt < 5; ++attempt, small *= 1e-3) {
    const double nudge = 0.01 * small / static_cast<double>(pattern.entries());
    Limit limit(pattern, dynamics, std::max(0.0, -shift), nudge);
    const double lasting = limit.move_to(kHighestTop);
    if (!std::isfinite(lasting)) return std::nullopt;
    double top = least;
    // Raises the top until a measure of the difference is under 1. Most fall as 1/s or 1/s².
    const auto raise = [&](const auto& excess_of) {
      for (; top < kHighestTop;) {
        const double excess = excess_of(limit.move_to(top));
        if (excess < 1) return true;
        top *= std::isfinite(excess) ? std::clamp(1.1 * std::pow(excess, 0.7), 1.4, 100.0) : 8;
      }
      return false;
    };
    if (!raise([&](double sum) { return sum / (2 * lasting + small); })) return std::nullopt;
    const double size = limit.weigh({}, isa);
    const auto excess = [&](double) { return size * limit.difference() / kLargestExcess; };
    if (excess(0) < 1) return limit.closure(shift, isa);
    limit.move_to(kHighestTop);
    if (excess(0) < 0.99 && raise(excess)) return limit.closure(shift, isa);
  }
  return std::nullopt;
}

}  // namespace snyq
