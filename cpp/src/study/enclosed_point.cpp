#include "study/enclosed_point.hpp"

#include <algorithm>
#include <stdexcept>

namespace snyq::study {
namespace {

// Rounding blurs the response near the origin, so a wider circle settles more requests.
constexpr double kWideCircle = 8 * kLargestIndentation;

std::vector<Polygon> polygons_of(const std::vector<AllowedCell>& cells) {
  std::vector<Polygon> polygons;
  polygons.reserve(cells.size());
  for (const AllowedCell& cell : cells) polygons.push_back(cell.polygon);
  return polygons;
}

int whole_number(const Count& count) {
  if (!std::isfinite(count.roots) || count.tolerance > 0) throw count.obstacle.value_or(Blocked(0));
  return static_cast<int>(count.roots);
}

}  // namespace

SiteScreen::SiteScreen(const GridSystem& system, std::vector<std::size_t> buses, double base_mva,
                       const Region& region, const PoorModes& modes, const Progress& progress)
    : buses_(std::move(buses)) {
  SiteContour contour{region, false, {}};
  if (region.radius < kLargestIndentation) {
    const OriginGap& gap = system.gap();
    const grid::GridEquations& equations = system.equations();
    if (gap.inner > 0 || gap.outer > kLargestIndentation ||
        gap.roots != roots_at_origin(equations.view(), equations.linearised, buses_).proved) {
      throw Blocked(gap.outer);
    }
    contour.guards_origin = region.radius <= gap.outer;
    const bool is_wide = contour.guards_origin && order_within(system, kWideCircle) == gap.roots;
    contour.region.radius = is_wide ? kWideCircle : std::max(region.radius, gap.outer);
  }
  cells_ = allowed_cells(modes, region, 1.01 * contour.region.radius, Sameness::by_place);
  contour.cells = polygons_of(cells_);
  const grid::FoldedEquations smaller = grid::folded(system.equations(), buses_);
  std::vector<std::size_t> places;
  for (const std::size_t bus : buses_) {
    const auto at = std::lower_bound(smaller.buses.begin(), smaller.buses.end(),
                                     static_cast<std::int64_t>(bus));
    places.push_back(static_cast<std::size_t>(at - smaller.buses.begin()));
  }
  try {
    sites_ = std::make_unique<Sites>(smaller.equations.view(), places, base_mva, contour,
                                     system.execution(), progress);
  } catch (const NotCovered& blocked) {
    throw Blocked(blocked.where);
  }
}

SiteChanges SiteScreen::judge(const grid::LoopTables& loops, const std::int64_t* bus,
                              const std::vector<std::size_t>& chosen,
                              const Execution& execution) const {
  std::vector<std::size_t> sites;
  sites.reserve(chosen.size());
  for (const std::size_t k : chosen) {
    const auto at =
        std::lower_bound(buses_.begin(), buses_.end(), static_cast<std::size_t>(bus[k]));
    if (at == buses_.end() || *at != static_cast<std::size_t>(bus[k])) {
      throw std::invalid_argument("requests[" + std::to_string(k) + "]: bus " +
                                  std::to_string(bus[k]) + " was not prepared");
    }
    sites.push_back(static_cast<std::size_t>(at - buses_.begin()));
  }
  return sites_->judge(loops.frequency, loops.voltage, chosen, sites, execution);
}

EnclosedPoint::EnclosedPoint(const SharedEquations& equations,
                             const std::vector<std::size_t>& buses, double base_mva,
                             const Baseline& baseline, const Execution& execution) {
  GridSystem system(equations, execution);
  system.paces = baseline.paces;
  if (system.is_past_singularity()) throw Blocked(Complex(0, HUGE_VAL));
  const auto add = [&](const Region& region, const PoorModes& modes) {
    const Count count = system.count(region);
    const int roots = whole_number(count);
    counted_.push_back(
        {{system, buses, base_mva, region.with_ratio(count.region.damping_ratio), modes}, roots});
  };
  const Region& region = baseline.criterion.region;
  add(region, baseline.poor().value_or(PoorModes{}));
  in_cells_ = system.turns_round(polygons_of(counted_[0].response.cells()));
  if (region.damping_ratio > 0) add(region.with_ratio(0), {});
  sees_inside_ = baseline.counts.inside && !std::isnan(baseline.counts.inside->roots);
  if (sees_inside_) add({0, 0, region.up_to}, {});
}

// None unless the cells hold all the roots that miss the criterion, and each no more than it may.
std::optional<int> EnclosedPoint::growing_in_cells(const SiteChanges& changes,
                                                   std::size_t at) const {
  const std::vector<AllowedCell>& cells = counted_[0].response.cells();
  int outside = counted_[0].roots + changes.added[at], growing = 0;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    const int roots =
        mirror_weight(cells[k].polygon) * (in_cells_[k] + changes.in_cells[at * cells.size() + k]);
    if (roots < 0 || roots > cells[k].roots) return std::nullopt;
    outside -= roots;
    growing += cells[k].grows ? roots : 0;
  }
  return outside == 0 ? std::optional(growing) : std::nullopt;
}

std::vector<std::size_t> EnclosedPoint::judge(const grid::LoopTables& loops,
                                              const std::int64_t* bus,
                                              const std::vector<std::size_t>& chosen,
                                              const Baseline& baseline, const Execution& execution,
                                              Finding* findings) const {
  const Assessment& before = baseline.counts;
  const Complex weakest = Finding::of(baseline).least_damped;
  std::vector<std::size_t> unsettled, harmless, refused;
  // Whether that many growing roots make the request's harm plain.
  const auto set_growth = [&](std::size_t k, int growing, double frequency) {
    findings[k].verdict = growing > 0 ? Stability::unstable : Stability::stable;
    findings[k].added_unstable = growing - before.growth.roots;
    if (!(findings[k].added_unstable > 0)) return false;
    findings[k].harm = Harm::more_growth;
    findings[k].frequency = frequency;
    return true;
  };

  const SiteChanges first = counted_[0].response.judge(loops, bus, chosen, execution);
  for (std::size_t at = 0; at < chosen.size(); ++at) {
    const std::size_t k = chosen[at];
    const int poor = first.added[at] == kUnsettled ? -1 : counted_[0].roots + first.added[at];
    findings[k].least_damped = weakest;
    if (before.damping) findings[k].added_under_damped = poor - before.damping->roots;
    if (const std::optional<int> growing = poor < 0 ? std::nullopt : growing_in_cells(first, at)) {
      findings[k].harm = Harm::none;
      (set_growth(k, *growing, NAN) ? unsettled : harmless).push_back(k);
    } else if (!(poor > baseline.poor_count())) {
      unsettled.push_back(k);
    } else if (before.damping) {
      findings[k].frequency = first.frequency[at];
      refused.push_back(k);
    } else {
      set_growth(k, poor, first.frequency[at]);
    }
  }

  if (!refused.empty()) {
    const SiteChanges second = counted_[1].response.judge(loops, bus, refused, execution);
    for (std::size_t at = 0; at < refused.size(); ++at) {
      const std::size_t k = refused[at];
      const int growing =
          second.added[at] == kUnsettled ? -1 : counted_[1].roots + second.added[at];
      if (growing >= 0 && set_growth(k, growing, second.frequency[at])) continue;
      // Whether a mode that grew before got worse is for the whole grid to say.
      if (growing != 0) unsettled.push_back(k);
      findings[k].verdict = Stability::under_damped;
      findings[k].harm = Harm::new_poor_mode;
    }
  }

  if (sees_inside_ && before.inside) {
    const SiteChanges all = counted_.back().response.judge(loops, bus, harmless, execution);
    for (std::size_t at = 0; at < harmless.size(); ++at) {
      Finding& found = findings[harmless[at]];
      const double added =
          1.0 * counted_.back().roots + all.added[at] - before.growth.roots - before.inside->roots;
      if (all.added[at] == kUnsettled || std::isnan(added)) {
        unsettled.push_back(harmless[at]);
      } else if (added > found.added_unstable) {
        found.verdict = Stability::unstable;
        found.harm = Harm::slow_growth;
        found.added_unstable = added;
      }
    }
  }
  return unsettled;
}

}  // namespace snyq::study
