// The public site screening, in terms of the kernel's.

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <string>
#include <valarray>

#include "api/batch_access.hpp"
#include "api/grid_count.hpp"
#include "api/threads.hpp"
#include "exact/origin.hpp"

namespace snyq {
namespace {

// In rad/s. A circle round the origin is sought between these, as rounding hides a smaller one.
constexpr double kWidestOriginCircle = 2e-3, kNarrowestOriginCircle = 1e-9;

void demand(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

[[noreturn]] void refuse_entry(const char* list, std::size_t k, const std::string& cause) {
  throw std::invalid_argument(std::string(list) + "[" + std::to_string(k) + "]: " + cause);
}

// A checked grid, as the arrays that the kernel reads.
class GridArrays {
 public:
  explicit GridArrays(const LinearGrid& grid) : buses_(grid.buses) {
    demand(grid.base_mva > 1e-30 && grid.base_mva < 1e30, "base_mva: must be finite and above 0");
    demand(grid.buses > 0, "buses: must be above 0");
    demand(grid.unknowns / 2 >= grid.buses, "unknowns: must be at least two for each bus");
    demand(grid.unknowns <= grid.terms.size(), "terms: each row needs one");
    std::vector<bool> is_defined(grid.unknowns);
    for (const LinearTerm& term : grid.terms) {
      const std::size_t k = row_.size();
      if (std::max(term.row, term.column) >= grid.unknowns) {
        refuse_entry("terms", k, "row and column must be below the number of unknowns");
      }
      if (!std::isfinite(term.value)) refuse_entry("terms", k, "value must be finite");
      if (term.power < 0 || term.power > kMaxOrder) {
        refuse_entry("terms", k, "power must lie between 0 and 64");
      }
      if (!(term.delay >= 0 && term.delay <= kMaxDelay)) {
        refuse_entry("terms", k, "delay must lie between 0 and 1e6");
      }
      is_defined[term.row] = true;
      row_.push_back(static_cast<std::int64_t>(term.row));
      column_.push_back(static_cast<std::int64_t>(term.column));
      power_.push_back(term.power);
      value_.push_back(term.value);
      delay_.push_back(term.delay);
    }
    port_.resize(grid.unknowns);
    for (std::size_t k = 0; k < grid.unknowns; ++k) {
      if (!is_defined[k]) {
        throw std::invalid_argument("terms: row " + std::to_string(k) + " has none");
      }
      port_[k] = k < 2 * grid.buses;
    }
    for (const std::size_t port : grid.ports) {
      demand(port < grid.unknowns, "ports: each must be below the number of unknowns");
      port_[port] = true;
    }
  }

  [[nodiscard]] Equations view() const {
    return {port_.size(),  buses_,        row_.size(),   row_.data(), column_.data(),
            power_.data(), value_.data(), delay_.data(), &port_[0]};
  }

 private:
  std::size_t buses_;
  std::vector<std::int64_t> row_, column_, power_;
  std::vector<double> value_, delay_;
  std::valarray<bool> port_;  // a vector would pack the bits
};

// A radius within which the grid has no root but those at the origin itself.
double clear_radius(const Condensed& grid, std::size_t claimed, int proved,
                    const Execution& execution) {
  for (int step = 0;; ++step) {
    const double radius = std::ldexp(kWidestOriginCircle, -2 * step);
    if (radius < kNarrowestOriginCircle) break;
    const std::optional<int> roots = roots_within(grid, radius, execution);
    if (!roots) continue;
    demand(static_cast<std::size_t>(*roots) >= claimed,
           "origin_roots: the grid has fewer roots at the origin");
    if (*roots == proved) return radius;
  }
  throw std::runtime_error(
      "grid: it may have more roots at or near the origin than origin_roots, as without any "
      "governor or damping; give a radius to leave them out");
}

std::string why_not_counted(std::complex<double> where, const Region& region) {
  if (std::isinf(std::abs(where))) return "grid: a loop's gain does not fall off at high frequency";
  return std::string("grid: no proof was found near ") + std::to_string(std::abs(where)) +
         " rad/s, where a mode may lie on the edge of " +
         (region.damping_ratio > 0 ? "the damping ratio" : "stability");
}

// A change that would leave fewer than no roots proves nothing.
std::optional<int> settled(std::int32_t added, int before) {
  return added == kUnsettled || added < -before ? std::nullopt : std::optional<int>(added);
}

}  // namespace

struct PreparedSites::Parts {
  struct CountedRegion {
    int roots;
    Sites sites;
  };

  std::vector<std::size_t> buses;  // sorted
  // The growing roots, and then those that miss the damping ratio, if there is one.
  std::vector<CountedRegion> regions;
};

PreparedSites::PreparedSites(const LinearGrid& grid, const std::vector<std::size_t>& buses,
                             const SiteOptions& options) {
  demand(options.radius == 0 || (options.radius >= 1e-12 && options.radius <= 1e12),
         "radius: must be 0, or lie between 1e-12 and 1e12");
  demand(options.damping_ratio >= 0 && options.damping_ratio < 1,
         "damping_ratio: must be at least 0, and below 1");
  demand(options.damping_up_to > 0 && options.damping_up_to <= 1e12,
         "damping_up_to: must be above 0, and at most 1e12");
  const Execution execution = execution_with(options.threads);
  const GridArrays arrays(grid);
  Parts parts{buses, {}};
  std::sort(parts.buses.begin(), parts.buses.end());
  parts.buses.erase(std::unique(parts.buses.begin(), parts.buses.end()), parts.buses.end());
  demand(!buses.empty() && parts.buses.back() < grid.buses,
         "buses: needs one or more, each below the grid's number of buses");

  const Condensed condensed = condense(arrays.view(), Kept::ports, execution);
  const bool guards_origin = options.radius == 0;
  const double radius =
      guards_origin
          ? clear_radius(condensed, grid.origin_roots,
                         roots_at_origin(arrays.view(), grid.terms.size(), parts.buses).proved,
                         execution)
          : options.radius;
  const auto prepare = [&](double damping_ratio) {
    const Region region{radius, damping_ratio, options.damping_up_to, guards_origin};
    try {
      const int roots = roots_in(condensed, region, execution);
      parts.regions.push_back(
          {roots, Sites(arrays.view(), parts.buses, grid.base_mva, region, execution, {})});
    } catch (const NotCovered& blocked) {
      throw std::runtime_error(why_not_counted(blocked.where, region));
    }
  };
  prepare(0);
  if (options.damping_ratio > 0) prepare(options.damping_ratio);
  parts_ = std::make_shared<const Parts>(std::move(parts));
}

int PreparedSites::unstable_roots() const { return parts_->regions.front().roots; }

int PreparedSites::under_damped_roots() const { return parts_->regions.back().roots; }

std::vector<SiteJudgement> PreparedSites::screen(const SiteBatch& requests,
                                                 std::size_t threads) const {
  const Execution execution = execution_with(threads);
  const std::vector<std::size_t>& buses = parts_->buses;
  std::vector<std::int64_t> sites(requests.size());
  for (std::size_t k = 0; k < sites.size(); ++k) {
    const std::size_t bus = requests.buses_[k];
    const auto found = std::lower_bound(buses.begin(), buses.end(), bus);
    if (found == buses.end() || *found != bus) {
      refuse_entry("requests", k, "bus " + std::to_string(bus) + " was not prepared");
    }
    sites[k] = found - buses.begin();
  }
  std::vector<std::int32_t> added(sites.size());
  std::vector<double> frequencies(sites.size());
  const auto judge_in = [&](const Parts::CountedRegion& region) {
    region.sites.judge(BatchAccess::table(requests.frequency_),
                       BatchAccess::table(requests.voltage_), sites.data(), execution, added.data(),
                       frequencies.data());
  };

  std::vector<SiteJudgement> judgements(sites.size());
  judge_in(parts_->regions.front());
  for (std::size_t k = 0; k < sites.size(); ++k) {
    SiteJudgement& judgement = judgements[k];
    judgement.frequency = added[k] > 0 ? frequencies[k] : std::numeric_limits<double>::quiet_NaN();
    judgement.added_unstable = settled(added[k], unstable_roots());
    if (!judgement.added_unstable) continue;
    judgement.verdict = added[k] > -unstable_roots() ? SiteVerdict::unstable : SiteVerdict::stable;
  }
  if (parts_->regions.size() == 1) return judgements;

  judge_in(parts_->regions.back());
  for (std::size_t k = 0; k < sites.size(); ++k) {
    SiteJudgement& judgement = judgements[k];
    judgement.added_under_damped = settled(added[k], under_damped_roots());
    if (judgement.verdict != SiteVerdict::stable) continue;
    if (!judgement.added_under_damped) {
      judgement.verdict = SiteVerdict::undecided;
    } else if (added[k] > 0) {
      judgement.verdict = SiteVerdict::under_damped;
      judgement.frequency = frequencies[k];
    }
  }
  return judgements;
}

const char* to_string(SiteVerdict verdict) {
  switch (verdict) {
    case SiteVerdict::stable:
      return "stable";
    case SiteVerdict::under_damped:
      return "under_damped";
    case SiteVerdict::unstable:
      return "unstable";
    case SiteVerdict::undecided:
      break;
  }
  return "undecided";
}

}  // namespace snyq
