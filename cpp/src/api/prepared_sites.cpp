// The public site screening, in terms of the kernel's.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string>

#include "api/batch_access.hpp"
#include "api/threads.hpp"
#include "api/wanted_criterion.hpp"
#include "study/operating_case.hpp"

namespace snyq {
namespace {

void demand(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

[[noreturn]] void refuse_entry(const char* list, std::size_t k, const std::string& cause) {
  throw std::invalid_argument(std::string(list) + "[" + std::to_string(k) + "]: " + cause);
}

study::SharedEquations checked_equations(const LinearGrid& grid) {
  demand(grid.base_mva > 1e-30 && grid.base_mva < 1e30, "base_mva: must be finite and above 0");
  demand(grid.buses > 0, "buses: must be above 0");
  demand(grid.unknowns / 2 >= grid.buses, "unknowns: must be at least two for each bus");
  demand(grid.unknowns <= grid.terms.size(), "terms: each row needs one");
  auto equations = std::make_shared<grid::GridEquations>();
  std::vector<bool> is_defined(grid.unknowns);
  for (std::size_t k = 0; k < grid.terms.size(); ++k) {
    const LinearTerm& term = grid.terms[k];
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
    equations->terms.add(term.row, term.column, term.value, static_cast<std::size_t>(term.power),
                         term.delay);
  }
  equations->port.resize(grid.unknowns);
  for (std::size_t k = 0; k < grid.unknowns; ++k) {
    if (!is_defined[k])
      throw std::invalid_argument("terms: row " + std::to_string(k) + " has none");
    equations->port[k] = k < 2 * grid.buses;
  }
  for (const std::size_t port : grid.ports) {
    demand(port < grid.unknowns, "ports: each must be below the number of unknowns");
    equations->port[port] = true;
  }
  equations->buses = grid.buses;
  equations->plants = grid.ports.size();
  equations->linearised = equations->terms.row.size();
  equations->before_loops = grid.unknowns;
  return equations;
}

[[noreturn]] void refuse_grid(const Blocked& blocked) {
  const double where = std::abs(blocked.where);
  if (std::isinf(where))
    throw std::runtime_error("grid: a loop's gain does not fall off at high frequency");
  throw std::runtime_error(
      "grid: no proof was found near " + std::to_string(where) +
      " rad/s, where a mode may lie on the edge of stability or of the damping ratio");
}

std::optional<int> if_finite(double x) {
  return std::isfinite(x) ? std::optional(static_cast<int>(x)) : std::nullopt;
}

}  // namespace

struct PreparedSites::Parts {
  study::SharedEquations equations;
  double base_mva;
  std::vector<std::size_t> buses;  // sorted
  study::Baseline baseline;
  // Without it, each request is counted on the whole grid.
  std::optional<study::EnclosedPoint> enclosure;
};

PreparedSites::PreparedSites(const LinearGrid& grid, const std::vector<std::size_t>& buses,
                             const SiteOptions& options) {
  const Criterion criterion = wanted_criterion(options);
  const Execution execution = execution_with(options.threads);
  const study::SharedEquations equations = checked_equations(grid);
  std::vector<std::size_t> sorted = buses;
  std::sort(sorted.begin(), sorted.end());
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  demand(!buses.empty() && sorted.back() < grid.buses,
         "buses: needs one or more, each below the grid's number of buses");

  Parts parts{equations, grid.base_mva, sorted, {equations, criterion, execution}, {}};
  const Assessment& counts = parts.baseline.counts;
  demand(options.radius > 0 || !counts.gap.roots ||
             static_cast<std::size_t>(*counts.gap.roots) >= grid.origin_roots,
         "origin_roots: the grid has fewer roots at the origin");
  for (const Count& count : {counts.growth, counts.damping.value_or(counts.growth)}) {
    if (!std::isfinite(count.roots) || count.tolerance > 0)
      refuse_grid(count.obstacle.value_or(Blocked(0)));
  }
  try {
    parts.enclosure.emplace(equations, sorted, grid.base_mva, parts.baseline, execution);
  } catch (const Blocked&) {
    parts.enclosure.reset();
  }
  parts_ = std::make_shared<const Parts>(std::move(parts));
}

int PreparedSites::unstable_roots() const {
  return static_cast<int>(parts_->baseline.counts.growth.roots);
}

int PreparedSites::under_damped_roots() const {
  return static_cast<int>(parts_->baseline.poor_count());
}

std::vector<SiteJudgement> PreparedSites::screen(const SiteBatch& requests,
                                                 std::size_t threads) const {
  const Execution execution = execution_with(threads);
  const Parts& parts = *parts_;
  std::vector<std::int64_t> buses;
  for (const std::size_t bus : requests.buses_) {
    if (!std::binary_search(parts.buses.begin(), parts.buses.end(), bus)) {
      refuse_entry("requests", buses.size(), "bus " + std::to_string(bus) + " was not prepared");
    }
    buses.push_back(static_cast<std::int64_t>(bus));
  }
  const grid::LoopTables loops{BatchAccess::table(requests.frequency_),
                               BatchAccess::table(requests.voltage_)};
  std::vector<study::Finding> findings(buses.size());
  std::vector<std::size_t> left(buses.size());
  std::iota(left.begin(), left.end(), 0);
  if (parts.enclosure)
    left = parts.enclosure->judge(loops, buses.data(), left, parts.baseline, execution,
                                  findings.data());
  study::for_each_task(execution, left.size(), [&](std::size_t at, const Execution& own) {
    const std::size_t k = left[at];
    findings[k] = study::judge_on_whole_grid({*parts.equations, loops.terms(k, requests.buses_[k]),
                                              parts.base_mva, [&] { return parts.equations; }},
                                             parts.baseline, study::Detail::explained, own);
  });

  std::vector<SiteJudgement> judgements;
  judgements.reserve(findings.size());
  for (const study::Finding& found : findings) {
    const SiteVerdict verdict = found.verdict == Stability::stable ? SiteVerdict::stable
                                : found.verdict == Stability::under_damped
                                    ? SiteVerdict::under_damped
                                : found.verdict == Stability::unstable ? SiteVerdict::unstable
                                                                       : SiteVerdict::undecided;
    judgements.push_back({verdict, if_finite(found.added_unstable),
                          if_finite(found.added_under_damped), found.frequency, found.harm});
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
