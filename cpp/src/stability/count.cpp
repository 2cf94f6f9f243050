#include "stability/count.hpp"

#include <algorithm>
#include <utility>

#include "proof/contour.hpp"

namespace snyq {
namespace {

// In 1/s and rad/s. They shrink for a system that is slow in its own unit of time.
constexpr double kMarginalRate = 1e-7;
constexpr double kFirstIndentation = 1e-3;
constexpr double kUsualIndentation = 1e-6;

Count undecided_count(const Region& region, double outer, const Blocked& obstacle) {
  return {Stability::undecided, NAN, region, outer, 0, {}, obstacle};
}

// Zeros less poles. The path runs clockwise round the region, so its upper half turns by -π for
// each zero.
Count winding_right_of(const Characteristic& function, double inner, double outer, double shift,
                       const Progress& progress) {
  const Region region{inner};
  std::vector<Leg> legs = region.legs(shift);
  if (std::isinf(outer)) return count_past(function, region, std::move(legs), progress);
  const Complex head = Region{outer}.legs(shift)[0].end;
  legs.push_back({legs[0].end, head});
  legs.push_back({head, outer, true});
  Argument argument = function.follow(legs, progress);
  return {Stability::undecided,
          -1.0 * argument.half_turns(),
          region,
          outer,
          0,
          std::move(argument.samples),
          {}};
}

Count count_right_of(const Characteristic& function, double inner, double outer, double shift,
                     const Progress& progress) {
  const Characteristic* denominators = function.denominators(shift >= 0);
  const double poles =
      denominators != nullptr ? winding_right_of(*denominators, inner, outer, shift, {}).roots : 0;
  Count count = winding_right_of(function, inner, outer, shift, progress);
  count.roots += poles;
  if (count.roots < 0) throw Blocked(Complex(0, count.outer));
  count.tolerance = std::max(shift, 0.0);
  count.verdict = count.roots > 0 ? Stability::unstable
                  : shift > 0     ? Stability::marginal
                                  : Stability::stable;
  return count;
}

// Whether a count to the left of the axis would find a root, and so prove no more.
bool has_root_near(const Characteristic& function, Complex s, double shift) {
  Roots root{s};
  function.refine(root);
  return std::abs(root[0] - s) < shift / 2;
}

// Any box in the region round which the function winds holds a root.
Count search_boxes(const Characteristic& function, Count count, double blocked_at) {
  const double delay = function.longest_delay();
  const double scale = delay > 0 ? 1 / delay : std::min(blocked_at, 1e60);
  const double left = 1e-5 * scale, low = count.region.radius;
  for (int step = 0; step < 8; ++step) {
    // A chain of roots moves right with the logarithm of the frequency.
    const Complex corner(3.1 * (1 + step) * scale, low + std::ldexp(10.3 * scale, 2 * step));
    try {
      Argument argument = function.follow(
          sides_of({{left, low}, {corner.real(), low}, corner, {left, corner.imag()}}));
      if (argument.turns() <= 0) continue;
      count.verdict = Stability::unstable;
      count.roots = function.has_endless_chain() ? HUGE_VAL : NAN;
      count.outer = std::abs(corner);
      count.samples = std::move(argument.samples);
      break;
    } catch (const Blocked& blocked) {
      if (blocked.out_of_work) break;
    }
  }
  return count;
}

Count count_beside_axis(const Characteristic& function, double inner, double outer,
                        Blocked obstacle, const Progress& progress) {
  const double where = std::abs(obstacle.where);
  const double tolerance = std::min(kMarginalRate * std::min(1.0, 100 * where), inner / 20);
  for (const double factor : {1.0, 7.3}) {
    if (std::isinf(where)) break;
    const double shift = factor * tolerance;
    // The radius gives way too, in case the root lies on the arc.
    const double radius =
        std::abs(where - inner) < 1e-6 * inner ? inner * (1 - 1e-9 * factor) : inner;
    std::optional<Count> right;
    try {
      right = count_right_of(function, radius, outer, shift, progress);
      if (right->roots > 0 || has_root_near(function, obstacle.where, shift)) return *right;
      Count left = count_right_of(function, radius, outer, -shift, progress);
      return left.roots > 0 ? *right : left;
    } catch (const Blocked& blocked) {
      if (right) return *right;
      obstacle = blocked;
      if (blocked.out_of_work) break;
    }
  }
  Count count = undecided_count({inner}, outer, obstacle);
  return std::isinf(outer) ? search_boxes(function, count, std::abs(obstacle.where)) : count;
}

}  // namespace

std::optional<int> order_within(const Characteristic& function, double radius) {
  try {
    return function.follow({{radius, -radius, true}}).half_turns();
  } catch (const Blocked&) {
    return std::nullopt;
  }
}

Indentation indentation(const Characteristic& function) {
  const auto disc = [&](double radius, int order) {
    return Indentation{
        radius, order == function.origin_order() && function.dynamics().has_no_pole_within(radius)};
  };
  double start = kFirstIndentation;
  while (start > 1e-60 && !function.dynamics().has_no_pole_within(start)) start /= 4;
  // The radii that hold the fewest roots, from the largest.
  std::vector<double> best;
  int fewest = 0, misses = 0;
  for (int step = 0; step < 34 && misses < 2; ++step) {
    const double radius = std::ldexp(start, -2 * step);
    const std::optional<int> order = order_within(function, radius);
    misses = order ? 0 : misses + 1;
    if (!order) continue;
    if (*order == function.origin_order()) return disc(radius, *order);
    if (best.empty() || *order < fewest) {
      best.clear();
      fewest = *order;
    }
    if (*order == fewest) best.push_back(radius);
  }
  // Where no circle inwards could be followed, rounding hides the origin: go outwards.
  for (int step = 1; best.empty(); ++step) {
    if (step == 30) return {start, false};
    const double radius = std::ldexp(start, 2 * step);
    if (const std::optional<int> order = order_within(function, radius))
      return disc(radius, *order);
  }
  for (const double radius : best) {
    if (radius <= kUsualIndentation) return {radius, false};
  }
  // The very smallest is at the edge of what rounding allows.
  return {best[best.size() - std::min<std::size_t>(best.size(), 2)], false};
}

Count count_past(const Characteristic& function, const Region& region, std::vector<Leg> legs,
                 const Progress& progress) {
  const Complex foot = legs.back().end;
  const std::optional<Closure> closure = function.closure(2 * std::abs(foot), foot.real());
  if (!closure) throw Blocked(Complex(0, HUGE_VAL));
  legs.push_back({foot, {foot.real(), closure->top}});
  Argument argument = function.follow(legs, progress);
  const double sign = closure->negative ? 1 : 0;
  const double last =
      sign + 2 * std::round((argument.last - closure->turn - sign * kPi) / (2 * kPi));
  return {Stability::undecided,
          std::round(argument.first / kPi) - last,
          region,
          closure->top,
          0,
          std::move(argument.samples),
          {}};
}

Count count_growing(const Characteristic& function, double inner, double outer,
                    const Progress& progress) {
  try {
    return count_right_of(function, inner, outer, 0, progress);
  } catch (const Blocked& blocked) {
    return count_beside_axis(function, inner, outer, blocked, progress);
  }
}

Count count_under_damped(const Characteristic& function, const Region& region,
                         const Progress& progress) {
  Blocked obstacle(0);
  for (const double more : {0.0, 1e-6, 1e-4}) {
    const Region wider = region.with_ratio(region.damping_ratio * (1 + more));
    try {
      Count count = count_past(function, wider, wider.legs(), progress);
      if (count.roots < 0) throw Blocked(Complex(0, count.outer));
      count.verdict = count.roots > 0 ? Stability::under_damped : Stability::stable;
      return count;
    } catch (const Blocked& blocked) {
      obstacle = blocked;
      if (blocked.out_of_work || std::isinf(std::abs(blocked.where))) break;
    }
  }
  return undecided_count(region, HUGE_VAL, obstacle);
}

}  // namespace snyq
