#include "stability/grid_system.hpp"

#include <algorithm>
#include <utility>

#include "exact/roots.hpp"
#include "exact/singularity.hpp"

namespace snyq {
namespace {

// In rad/s. A lag that is shorter than this allows counts as none.
constexpr double kAlgebraicSpeed = 1e6;
// After folding. With fewer, the network costs too little for a walk by buses to pay.
constexpr std::size_t kLeastBusesOfLargeGrid = 100;

}  // namespace

GridSystem::GridSystem(std::shared_ptr<const grid::GridEquations> equations, Execution execution)
    : Characteristic(std::move(execution)),
      equations_(std::move(equations)),
      folded_(grid::folded(*equations_).equations) {
  if (folded_.buses >= kLeastBusesOfLargeGrid) {
    by_buses_.emplace(folded_.view(), this->execution());
  } else {
    ports_ = condense(folded_.view(), Kept::ports, this->execution());
  }
}

const Condensed& GridSystem::ports() const {
  if (!ports_) ports_ = condense(folded_.view(), Kept::ports, execution());
  return *ports_;
}

const Condensed& GridSystem::buses() const {
  if (!buses_) buses_ = condense(folded_.view(), Kept::buses, execution());
  return *buses_;
}

std::optional<Closure> GridSystem::close(double least, double shift) const {
  auto found = by_buses_ ? by_buses_->close(least, shift, execution().isa) : std::nullopt;
  if (!found) found = Characteristic::close(least, shift);
  if (found || by_buses_) return found;
  // The ports of a source behind almost no impedance make the limit nearly singular.
  return close_tail(*buses().pattern, *buses().dynamics, least, shift, execution().isa);
}

double GridSystem::longest_delay() const {
  double longest = 0;
  for (const double delay : equations_->terms.delay) longest = std::max(longest, std::abs(delay));
  return longest;
}

// A loop that is improper has the one delay there is, and outweighs the rest.
bool GridSystem::has_endless_chain() const {
  double only = 0;
  for (const double delay : equations_->terms.delay) {
    if (delay != 0 && only != 0 && delay != only) return false;
    if (delay != 0) only = delay;
  }
  const std::vector<Asymptote> far = dynamics().asymptotes({HUGE_VAL, 0});
  return only != 0 &&
         std::any_of(far.begin(), far.end(), [](const Asymptote& a) { return a.is_outweighed(); });
}

const Condensed& GridSystem::whole() const {
  if (!whole_) whole_ = condense(equations_->view(), Kept::all, execution());
  return *whole_;
}

void GridSystem::refine(Roots& guesses) const {
  refine_roots(*whole().pattern, *whole().dynamics, guesses.data(), guesses.size(), execution());
}

const OriginRoots& GridSystem::origin() const {
  if (!origin_) origin_ = roots_at_origin(equations_->view(), equations_->linearised);
  return *origin_;
}

const OriginGap& GridSystem::gap() const {
  if (gap_) return *gap_;
  const std::optional<int> order = order_within(*this, kLargestIndentation);
  if (order == origin_order()) return gap_.emplace(OriginGap{0, kLargestIndentation, order});
  const auto [radius, clear] = indentation(*this);
  const std::optional<int> least = order_within(*this, radius);
  const double outer = order && order == least ? std::max(kLargestIndentation, radius) : radius;
  return gap_.emplace(OriginGap{clear ? 0 : radius, outer, least});
}

// Passes left of the origin, which saves the circle if it finds only the roots that lie there.
std::optional<Count> GridSystem::count_with_origin(const Region& region,
                                                   const Progress& progress) const {
  std::vector<Leg> legs = region.legs();
  legs[0].start = -region.radius;
  Count count = count_past(*this, region, legs, progress);
  if (count.roots == origin_order()) gap_ = {0, region.radius, origin_order()};
  const std::optional<int> within = gap().roots;
  if (gap().outer != region.radius || !within || count.roots < *within) return std::nullopt;
  count.roots -= *within;
  count.verdict = count.roots == 0           ? Stability::stable
                  : region.damping_ratio > 0 ? Stability::under_damped
                                             : Stability::unstable;
  return count;
}

Count GridSystem::count(const Region& region, const Progress& progress) const {
  double inner = region.radius;
  if (inner < kLargestIndentation) {
    try {
      if (auto count = count_with_origin(region.with_radius(kLargestIndentation), progress))
        return *count;
    } catch (const Blocked&) {
      inner = region.radius;
    }
    inner = std::max(inner, gap().outer);
  }
  Count count = region.damping_ratio > 0
                    ? count_under_damped(*this, region.with_radius(inner), progress)
                    : count_growing(*this, inner, HUGE_VAL, progress);
  count.region.up_to = region.up_to;
  if (passes(count.verdict) && inner > std::max(region.radius, kLargestIndentation) &&
      gap().inner > 0) {
    count.verdict = Stability::undecided;
    count.roots = NAN;
    count.obstacle = Blocked(inner);
  }
  return count;
}

bool GridSystem::is_past_singularity() const {
  return has_negative_pivot(folded_.view(), kAlgebraicSpeed);
}

// Keeping the rotors in the sparse matrix gives the longest steps on a meshed grid. It fails for a
// machine that is alone in its island, or behind almost no impedance, where eliminating them works.
Walk GridSystem::walk(const std::vector<Leg>& legs, const Progress& progress) const {
  if (by_buses_) {
    const auto other = [&](const std::vector<Stretch>& parts) {
      return follow_phase(pattern(), dynamics(), parts, execution(), {}, {},
                          1500 + 20 * static_cast<double>(pattern().entries()));
    };
    Walk found = by_buses_->follow(stretches_of(legs), execution(), progress, paces, other);
    if (found.obstacle == Obstacle::none) return found;
  }
  const double first_try =
      1500 + 20 * static_cast<double>(pattern().entries()) + 40 * static_cast<double>(legs.size());
  const auto on_ports = [&](double most) {
    return follow_phase(pattern(), dynamics(), stretches_of(legs), execution(), progress, paces,
                        most);
  };
  Walk found = on_ports(first_try);
  if (found.obstacle == Obstacle::none) return found;
  if (Walk other = walk_in_pieces(legs, first_try); other.obstacle == Obstacle::none) return other;
  return found.obstacle == Obstacle::work_limit ? on_ports(HUGE_VAL) : found;
}

Walk GridSystem::walk_in_pieces(const std::vector<Leg>& legs, double first_try) const {
  Walk whole;
  for (const Leg& leg : legs) {
    std::vector<Leg> pieces{leg};
    if (!leg.on_arc && leg.start.real() == leg.end.real() && leg.start.imag() < kAboveSwings &&
        kAboveSwings < leg.end.imag()) {
      const Complex cut(leg.start.real(), kAboveSwings);
      pieces = {{leg.start, cut}, {cut, leg.end}};
    }
    for (const Leg& piece : pieces) {
      Walk part;
      for (const Condensed* matrix : {&buses(), &ports()}) {
        part = follow_phase(*matrix->pattern, *matrix->dynamics, stretches_of({piece}), execution(),
                            {}, {}, first_try);
        if (part.obstacle == Obstacle::none) break;
      }
      if (part.obstacle != Obstacle::none) return part;
      const Turn turn = part.turns[0];
      if (piece.start == leg.start) whole.turns.push_back({turn.begin, turn.begin});
      const double end = continued(whole.turns.back().end, turn.begin, turn.end);
      for (Footprint sample : part.trail) {
        sample.phase += end - turn.end;
        whole.trail.push_back(sample);
      }
      whole.turns.back().end = end;
    }
  }
  return whole;
}

}  // namespace snyq
