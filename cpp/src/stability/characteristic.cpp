#include "stability/characteristic.hpp"

#include <algorithm>
#include <cmath>

#include "exact/roots.hpp"
#include "proof/contour.hpp"

namespace snyq {
namespace {

int rounded_ratio(double angle, double unit) { return static_cast<int>(std::lround(angle / unit)); }

bool runs_backwards(const Leg& leg) {
  return leg.on_arc ? std::arg(leg.end) < std::arg(leg.start) : leg.end.imag() < leg.start.imag();
}

Argument on_one_branch(const Turn* turns, std::size_t count) {
  Argument whole{turns->begin, turns->begin, {}};
  std::for_each_n(turns, count, [&](const Turn& turn) {
    whole.last = continued(whole.last, turn.begin, turn.end);
  });
  return whole;
}

}  // namespace

int Argument::half_turns() const { return rounded_ratio(last, kPi) - rounded_ratio(first, kPi); }

int Argument::turns() const { return rounded_ratio(last - first, 2 * kPi); }

double continued(double last, double begin, double end) {
  return end + 2 * kPi * std::round((last - begin) / (2 * kPi));
}

std::vector<Pace> paces_of(const std::vector<Footprint>& samples) {
  std::vector<Pace> paces;
  paces.reserve(samples.size());
  for (const Footprint& sample : samples) paces.push_back({std::abs(sample.s), sample.reach});
  std::stable_sort(paces.begin(), paces.end(), [](Pace a, Pace b) { return a.size < b.size; });
  return paces;
}

void Characteristic::refine(Roots& guesses) const {
  refine_roots(pattern(), dynamics(), guesses.data(), guesses.size(), execution_);
}

std::optional<Closure> Characteristic::close(double least, double shift) const {
  return close_tail(pattern(), dynamics(), least, shift, execution_.isa);
}

std::optional<Closure> Characteristic::closure(double least, double shift) const {
  const std::optional<Closure> found = close(least, shift);
  return found;
}

std::vector<Stretch> Characteristic::stretches_of(const std::vector<Leg>& legs) {
  std::vector<Stretch> stretches;
  stretches.reserve(legs.size());
  for (const Leg& leg : legs) stretches.emplace_back(leg.start, leg.end, leg.on_arc);
  return stretches;
}

Walk Characteristic::walk(const std::vector<Leg>& legs, const Progress& progress) const {
  return follow_phase(pattern(), dynamics(), stretches_of(legs), execution_, progress, paces);
}

// Each leg's turn is in the direction that was given.
Walk Characteristic::walk_each(const std::vector<Leg>& legs, const Progress& progress) const {
  std::vector<Leg> forwards = legs;
  for (Leg& leg : forwards) {
    if (leg.start == leg.end || !(std::abs(leg.start) + std::abs(leg.end) < 1e100)) {
      throw Blocked(leg.start);
    }
    if (runs_backwards(leg)) std::swap(leg.start, leg.end);
  }
  Walk found = walk(forwards, progress);
  if (found.obstacle != Obstacle::none) {
    throw Blocked(found.where, found.obstacle == Obstacle::work_limit);
  }
  for (std::size_t k = 0; k < legs.size(); ++k) {
    if (runs_backwards(legs[k])) std::swap(found.turns[k].begin, found.turns[k].end);
  }
  return found;
}

Argument Characteristic::follow(const std::vector<Leg>& legs, const Progress& progress) const {
  Walk found = walk_each(legs, progress);
  Argument whole = on_one_branch(found.turns.data(), legs.size());
  whole.samples = std::move(found.trail);
  return whole;
}

std::vector<int> Characteristic::turns_round(const std::vector<Polygon>& polygons) const {
  if (polygons.empty()) return {};
  std::vector<Leg> legs;
  for (const Polygon& polygon : polygons) {
    for (const Leg& side : sides_of(polygon)) legs.push_back(side);
  }
  const Walk found = walk_each(legs, {});
  std::vector<int> counts;
  const Turn* turns = found.turns.data();
  for (const Polygon& polygon : polygons) {
    counts.push_back(on_one_branch(turns, polygon.size()).turns());
    turns += polygon.size();
  }
  return counts;
}

}  // namespace snyq
