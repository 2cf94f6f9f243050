#include "stability/locate.hpp"

#include <algorithm>
#include <utility>

#include "proof/contour.hpp"
#include "stability/root_search.hpp"

namespace snyq {
namespace {

// Oscillations lie within this angle of the imaginary axis: a damping ratio of about 0.7. It is no
// round number, so that no textbook filter has its poles on the edge.
constexpr double kWedge = 0.7817;

// Newton's step from each sample of the walk. First come those that are nearer to a root than their
// neighbours are, and among both kinds those that land in the region.
std::vector<Roots> guesses_from(const Count& count, std::size_t most) {
  std::vector<Roots> ranked(4);
  const std::vector<Footprint>& samples = count.samples;
  const auto stride = [&](std::size_t k) {
    return k < samples.size() ? std::abs(samples[k].step) : HUGE_VAL;
  };
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const Complex guess = samples[k].s + samples[k].step;
    const bool is_nearest = stride(k) <= stride(k - 1) && stride(k) <= stride(k + 1);
    const bool is_inside = count.holds(guess) && std::abs(guess) < count.outer;
    if (!is_nearest && !is_inside) continue;
    Roots& some = ranked[!is_inside ? 2 : is_nearest ? 0 : 3];
    if (some.size() < (is_nearest ? most : 4 * most))
      some.push_back(is_inside ? guess : samples[k].s);
  }
  // Others lie on the real axis.
  for (const double x : geometric_points(count.region.radius, std::min(count.outer, 100.0), 8)) {
    ranked[1].emplace_back(x);
  }
  return ranked;
}

// The ring outside the last, with not many more roots than are wanted.
CountedSector next_ring(RootSearch& search, const Sector& last, int wanted) {
  CountedSector ring{{last.outer, 3.7 * last.outer, last.low, last.high}, 0};
  try {
    ring = search.count(ring.sector);
  } catch (const Blocked&) {
    ring.sector.outer = 2.3 * last.outer;
    ring = search.count(ring.sector);
  }
  while (ring.roots > wanted + 8 && ring.sector.outer > 1.01 * ring.sector.inner) {
    ring = search.split(ring, true).back();
  }
  return ring;
}

// An angle past that of the last root wanted. A walk is slow beside a root, so it keeps its
// distance.
double angle_past(const Roots& found, std::size_t wanted, double room) {
  double high = HUGE_VAL, widest = -1;
  for (std::size_t k = wanted - 1; k < std::min(found.size(), wanted + 3); ++k) {
    const bool is_last = k + 1 == std::min(found.size(), wanted + 3);
    const double gap = is_last ? 0.01 : std::arg(found[k + 1]) - std::arg(found[k]);
    if (std::min(gap, 0.01) <= widest) continue;
    widest = std::min(gap, 0.01);
    high = std::arg(found[k]) + room * std::min(gap, 0.02) / 2;
  }
  return std::min(high, kRightAngle + kWedge * (0.9 + 0.1 * room));
}

}  // namespace

Roots by_damping(Roots roots, const FrequencyBand& band) {
  roots.erase(std::remove_if(roots.begin(), roots.end(), [&](Complex s) { return !band.holds(s); }),
              roots.end());
  std::stable_sort(roots.begin(), roots.end(), [](Complex a, Complex b) {
    return std::pair(std::arg(a), -a.real()) < std::pair(std::arg(b), -b.real());
  });
  return roots;
}

Located counted_roots(const Characteristic& function, const Count& count, const Roots& hints,
                      const Roots& poles, const Progress& progress) {
  if (count.roots == 0 || count.samples.empty()) return {{}, count.roots == 0};
  const Region& region = count.region;
  RootSearch search(function, poles, &count.samples);
  Roots found;
  const auto missing = [&] {
    double left = count.roots;
    found.clear();
    for (const Complex s : search.roots()) {
      if (!count.holds(s) || !(std::abs(s) < count.outer)) continue;
      found.push_back(s);
      left -= root_weight(s);
    }
    return left;
  };
  // A long delay can give any number of roots. Past this many, only the slowest are found.
  const int most = 500 + 4 * function.plants();
  search.refine(hints);
  for (const Roots& guesses : guesses_from(count, static_cast<std::size_t>(most))) {
    if (missing() <= 0 || (!found.empty() && !(count.roots <= 2 * most))) break;
    search.refine(guesses);
  }
  if (missing() > 0 && count.roots <= 2 * most) {
    // A count beside the axis leaves out the roots on it.
    const double tilt = std::asin(region.damping_ratio) - (count.tolerance > 0 ? 1e-8 : 0);
    const double turn = std::clamp(region.up_to / std::cos(tilt), 1.1 * region.radius, count.outer);
    try {
      if (region.damping_ratio == 0) {
        search.fill(
            {{region.radius, count.outer, 0, kRightAngle + tilt}, static_cast<int>(count.roots)},
            progress);
      } else {
        search.fill(search.count({region.radius, turn, 0, kRightAngle + tilt}), progress);
        // Further up the region narrows. Each ring's sector holds its part of it.
        for (double inner = turn; missing() > 0 && inner < count.outer;) {
          const double angle = kRightAngle + std::asin(-region.edge(turn) / inner);
          const double outer = inner * (inner < 10 * turn ? 2.3 : 31);
          search.fill(search.count({std::exchange(inner, outer), outer, 0, angle}));
        }
      }
    } catch (const Blocked&) {
      // Those that were found are still of use.
      missing();
    }
  }
  const bool complete = missing() == 0;
  return {by_damping(found), complete};
}

Located slowest_oscillations(const Characteristic& function, double inner, double top, int wanted,
                             const Roots& poles) {
  RootSearch search(function, poles);
  // Without a delay no root lies past the top. With one, the next ones would soon overflow.
  const double delay = function.longest_delay();
  const double limit = delay > 0 ? std::max(top, 200 / delay) : top;
  Located found;
  CountedSector ring{{inner, inner, kRightAngle - kWedge, kRightAngle + kWedge}, 0};
  while (found.complete && wanted > 0 && ring.sector.outer < limit) {
    try {
      ring = next_ring(search, ring.sector, wanted);
    } catch (const Blocked&) {
      found.complete = false;
      break;
    }
    search.fill(ring);
    found.complete = search.missing(ring) <= 0;
    const Roots inside = search.within(ring.sector);
    const int taken = std::max(0, std::min({wanted, ring.roots, static_cast<int>(inside.size())}));
    found.roots.insert(found.roots.end(), inside.begin(), inside.begin() + taken);
    wanted -= taken;
  }
  return found;
}

// Iteration finds the roots nearest to the axis. A count up to the last one's damping ratio then
// shows whether there are others.
Located least_damped(const Characteristic& function, const FrequencyBand& band, int wanted,
                     const Roots& hints) {
  RootSearch search(function);
  const auto size = static_cast<std::size_t>(std::max(wanted, 1));
  const auto found = [&] { return by_damping(search.roots(), band); };
  search.refine(hints);
  if (found().size() < size) {
    const int count = std::clamp(function.plants() + 2 * wanted, 16, 128 + 2 * wanted);
    Roots guesses;
    for (int k = 0; k < count; ++k)
      guesses.emplace_back(0, band.low + (band.high - band.low) * k / (count - 1));
    search.refine(guesses);
  }
  bool complete = false;
  for (const double room : {1.0, 0.61, 1.7}) {
    const double high = angle_past(found(), size, room);
    const double outer = band.high / std::sin(std::max(high, kRightAngle));
    try {
      const CountedSector sector = search.count(
          {band.low * (1 - 1e-3 * room), outer * (1 + 1e-3 * room), std::min(0.1, high / 2), high});
      search.fill(sector);
      complete = search.missing(sector) <= 0;
      break;
    } catch (const Blocked&) {
      continue;
    }
  }
  Roots weakest = found();
  weakest.resize(std::min(weakest.size(), size));
  return {weakest, complete};
}

}  // namespace snyq
