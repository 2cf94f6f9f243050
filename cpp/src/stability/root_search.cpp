#include "stability/root_search.hpp"

#include <algorithm>

#include "proof/contour.hpp"

namespace snyq {
namespace {

// Roots this close, beside their size, are one.
constexpr double kSameRoot = 1e-7;

Complex polar_point(double radius, double angle) {
  return angle == kRightAngle ? Complex(0, radius) : std::polar(radius, angle);
}

bool is_finite_point(Complex s) { return std::isfinite(s.real()) && std::isfinite(s.imag()); }

void add_if_new(Roots& known, Complex s) {
  const double near = kSameRoot * kSameRoot * std::norm(s);
  const auto is_same = [&](Complex other) { return std::norm(other - s) <= near; };
  if (std::none_of(known.begin(), known.end(), is_same)) known.push_back(s);
}

}  // namespace

bool Sector::holds(Complex s) const {
  const double size = std::abs(s), angle = std::arg(s);
  return inner < size && size < outer && low <= angle && angle < high;
}

int Sector::weight(const Roots& roots) const {
  int sum = 0;
  for (const Complex s : roots) sum += !holds(s) ? 0 : low == 0 ? root_weight(s) : 1;
  return sum;
}

std::vector<Leg> Sector::edge() const {
  const Complex a = polar_point(outer, low), b = polar_point(outer, high);
  const Complex c = polar_point(inner, high), d = polar_point(inner, low);
  std::vector<Leg> legs{{a, b, true}, {b, c}, {c, d, true}};
  if (low != 0) legs.push_back({d, a});
  return legs;
}

std::vector<double> geometric_points(double first, double last, int count) {
  std::vector<double> points;
  points.reserve(static_cast<std::size_t>(count));
  for (int k = 0; k < count; ++k)
    points.push_back(first * std::pow(last / first, k / (count - 1.0)));
  return points;
}

Roots RootSearch::within(const Sector& sector) const {
  Roots found;
  std::copy_if(roots_.begin(), roots_.end(), std::back_inserter(found),
               [&](Complex s) { return sector.holds(s); });
  std::stable_sort(found.begin(), found.end(),
                   [](Complex a, Complex b) { return std::norm(a) < std::norm(b); });
  return found;
}

void RootSearch::refine(Roots guesses) {
  const auto is_useless = [](Complex s) { return !is_finite_point(s) || s == 0.0; };
  guesses.erase(std::remove_if(guesses.begin(), guesses.end(), is_useless), guesses.end());
  if (!guesses.empty()) function_.refine(guesses);
  for (const Complex s : guesses) {
    const double height = std::abs(s.imag());
    if (is_finite_point(s))
      add_if_new(roots_, {s.real(), height > kSameRoot * std::abs(s) ? height : 0});
  }
}

CountedSector RootSearch::count(const Sector& sector) {
  if (--counts_left_ < 0) throw Blocked(sector.inner, true);
  const Argument argument = follow_round(sector);
  counts_left_ -= static_cast<int>(argument.samples.size()) / (100 + 10 * function_.plants());
  return {sector,
          (sector.low != 0 ? argument.turns() : argument.half_turns()) + sector.weight(poles_)};
}

// The axis is the costly edge, so a part of it that was walked before is skipped.
Argument RootSearch::follow_round(const Sector& sector) const {
  std::vector<Leg> legs = sector.edge();
  if (axis_ == nullptr || sector.high != kRightAngle) return function_.follow(legs);
  const auto is_on_edge = [&](const Footprint& sample) {
    return sample.s.real() == 0 && sector.inner < sample.s.imag() &&
           sample.s.imag() < sector.outer && std::isfinite(sample.phase);
  };
  if (std::count_if(axis_->begin(), axis_->end(), is_on_edge) < 16) return function_.follow(legs);
  const Footprint& low = *std::find_if(axis_->begin(), axis_->end(), is_on_edge);
  const Footprint& high = *std::find_if(axis_->rbegin(), axis_->rend(), is_on_edge);
  Argument before = function_.follow({legs[0], {legs[1].start, high.s}});
  legs.erase(legs.begin());
  legs[0].start = low.s;
  const Argument after = function_.follow(legs);
  before.last = continued(continued(before.last, high.phase, low.phase), after.first, after.last);
  return before;
}

void RootSearch::fill(const CountedSector& whole, const Progress& progress) {
  counts_left_ += 30 * whole.roots;
  for (std::vector<CountedSector> pending{whole}; !pending.empty();) {
    if (progress && whole.roots > 0) progress(1 - 1.0 * missing(whole) / whole.roots);
    const CountedSector part = pending.back();
    pending.pop_back();
    try {
      for (const CountedSector& each : search(part)) pending.push_back(each);
    } catch (const Blocked& blocked) {
      if (blocked.out_of_work) return;
    }
  }
}

// Returns the parts that are still to search.
std::vector<CountedSector> RootSearch::search(const CountedSector& part) {
  const Sector& sector = part.sector;
  if (missing(part) <= 0) return {};
  const std::vector<double> radii =
      geometric_points(sector.inner, sector.outer, 8 * std::min(1 + missing(part) / 4, 16) + 2);
  Roots guesses;
  for (std::size_t k = 1; k + 1 < radii.size(); ++k) {
    guesses.push_back(std::polar(radii[k], k % 3 == 1
                                               ? (sector.low + sector.high) / 2
                                               : std::clamp(kRightAngle, sector.low, sector.high)));
  }
  refine(guesses);
  look_between(part);
  if (missing(part) <= 0) return {};
  Roots suspects;
  for (const Roots& some : {poles_, within(sector)}) {
    for (const Complex s : some) {
      if (sector.holds(s) && suspects.size() <= 4) add_if_new(suspects, s);
    }
  }
  for (std::size_t k = 0; k < suspects.size() && suspects.size() <= 4; ++k)
    check_multiplicity(suspects[k]);
  if (missing(part) <= 0) return {};
  const double length = std::log(sector.outer / sector.inner), width = sector.high - sector.low;
  if (std::max(length, width) < 10 * kSameRoot) {
    roots_.insert(roots_.end(), static_cast<std::size_t>(missing(part)),
                  polar_point(sector.inner, sector.low));
    return {};
  }
  // Modes spread along the axis, so a sector is cut into rings until they are thinner than the
  // crowd of roots found in it.
  const Roots found = within(sector);
  const auto [first, last] = std::minmax_element(
      found.begin(), found.end(), [](Complex a, Complex b) { return std::arg(a) < std::arg(b); });
  const double crowd =
      found.size() > 2 ? std::min(width, std::arg(*last) - std::arg(*first)) : width;
  return split(part, length * (part.roots + 32) > std::max(crowd, 1e-4 * width));
}

// Modes come in crowds. Guess between those found, for as long as one guess in ten pays.
void RootSearch::look_between(const CountedSector& part) {
  for (int round = 0; round < 24; ++round) {
    const double share = round % 3 == 0 ? 0.5 : round % 3 == 1 ? 0.3 : 0.7;
    Roots found = within(part.sector);
    const std::size_t before = found.size();
    if (before < 2 || 8 * missing(part) < static_cast<int>(before)) return;
    for (std::size_t k = 0; k + 1 < before; ++k) found[k] += share * (found[k + 1] - found[k]);
    found.pop_back();
    refine(found);
    if (10 * (within(part.sector).size() - before) < before) return;
  }
}

std::vector<CountedSector> RootSearch::split(const CountedSector& whole, bool into_rings) {
  for (const double share : {0.487, 0.563, 0.391}) {
    Sector first = whole.sector, second = whole.sector;
    if (into_rings) {
      // Slow modes are few, so counting them costs little: a wide sector gives up its inner part.
      first.outer = second.inner =
          first.inner * std::pow(std::min(first.outer / first.inner, 6.0), share);
    } else {
      first.high = second.low = first.low + share * (first.high - first.low);
    }
    try {
      const CountedSector part = count(first);
      const bool was_mirrored = whole.sector.low == 0 && second.low > 0;
      return {{second, (whole.roots - part.roots) / (was_mirrored ? 2 : 1)}, part};
    } catch (const Blocked& blocked) {
      if (blocked.out_of_work) throw;
    }
  }
  throw Blocked(whole.sector.inner);
}

void RootSearch::check_multiplicity(Complex suspect) {
  if (std::find(checked_.begin(), checked_.end(), suspect) != checked_.end()) return;
  checked_.push_back(suspect);
  const double radius = std::abs(suspect), angle = std::arg(suspect);
  for (const double size : {1e-6, 1e-4}) {
    const Sector round{radius * (1 - size), radius * (1 + size),
                       angle > 2 * size ? angle - size : 0, angle + size};
    try {
      const int copies = missing(count(round)) / std::max(1, round.weight({suspect}));
      roots_.insert(roots_.end(), static_cast<std::size_t>(std::max(copies, 0)), suspect);
      return;
    } catch (const Blocked& blocked) {
      if (blocked.out_of_work) throw;
    }
  }
}

}  // namespace snyq
