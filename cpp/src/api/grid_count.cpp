#include "api/grid_count.hpp"

#include <cmath>

#include "exact/closure.hpp"
#include "exact/phase.hpp"
#include "proof/contour.hpp"

namespace snyq {
namespace {

int nearest_multiple(double angle, double unit) {
  return static_cast<int>(std::lround(angle / unit));
}

// Where two stretches meet, their estimates are under π apart on the right branch.
Turn on_one_branch(const std::vector<Turn>& turns) {
  Turn whole{turns.front().begin, turns.front().begin};
  for (const Turn& turn : turns) {
    whole.end = turn.end + 2 * kPi * nearest_multiple(whole.end - turn.begin, 2 * kPi);
  }
  return whole;
}

}  // namespace

std::optional<int> roots_within(const Condensed& grid, double radius, const Execution& execution) {
  const std::complex<double> top(0, radius);
  const Walk walk = follow_phase(*grid.pattern, *grid.dynamics,
                                 {{radius, top, true}, {top, -radius, true}}, execution, {});
  if (walk.obstacle != Obstacle::none) return std::nullopt;
  const Turn turn = on_one_branch(walk.turns);
  return nearest_multiple(turn.end, kPi) - nearest_multiple(turn.begin, kPi);
}

int roots_in(const Condensed& grid, Region region, const Execution& execution) {
  region.guards_origin = false;
  Boundary boundary(region);
  const std::complex<double> foot = boundary.foot;
  const std::optional<Closure> closure =
      close_tail(*grid.pattern, *grid.dynamics, 2 * std::abs(foot), foot.real(), execution.isa);
  if (!closure) throw NotCovered({0, HUGE_VAL});
  boundary.stretches.emplace_back(foot, std::complex<double>(foot.real(), closure->top), false);
  const Walk walk = follow_phase(*grid.pattern, *grid.dynamics, boundary.stretches, execution, {});
  if (walk.obstacle != Obstacle::none) throw NotCovered(walk.where);
  // The path runs clockwise round the region, so its upper half turns by -π for each root.
  const Turn turn = on_one_branch(walk.turns);
  const int sign = closure->negative ? 1 : 0;
  const int last = sign + 2 * nearest_multiple(turn.end - closure->turn - sign * kPi, 2 * kPi);
  const int roots = nearest_multiple(turn.begin, kPi) - last;
  if (roots < 0) throw NotCovered({0, closure->top});
  return roots;
}

}  // namespace snyq
