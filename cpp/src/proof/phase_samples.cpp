#include "proof/phase_samples.hpp"

#include <algorithm>
#include <cmath>

#include "response.hpp"

namespace snyq {
namespace {

// The extreme of some points' arguments, found without an arctangent for each.
struct Extreme {
  double rank = 0;  // rises with the argument, from -2 to 2
  Point z = 1;
  std::int64_t agent = kNoAgent;

  // The lower agent wins a tie, so that the order of the offers does not matter.
  void offer(const Extreme& other, double sign) {
    if (sign * other.rank > sign * rank || (other.rank == rank && other.agent < agent)) {
      *this = other;
    }
  }
};

struct Spread {
  Extreme low, high;

  void offer(Point z, std::int64_t agent) {
    const double size = std::abs(z.real()) + std::abs(z.imag());
    if (!(size > 0 && size < HUGE_VAL)) z = {-1, -0.0};
    const double cosine = z.real() / (std::abs(z.real()) + std::abs(z.imag()));
    const Extreme point{std::copysign(1 - cosine, z.imag()), z, agent};
    low.offer(point, -1);
    high.offer(point, 1);
  }
};

}  // namespace

std::vector<PhaseSample> sample_phases(const Fleet& fleet, const Contour& contour,
                                       const std::vector<Position>& positions,
                                       const Execution& execution) {
  const std::size_t size = positions.size();
  std::vector<Point> s(size);
  std::transform(positions.begin(), positions.end(), s.begin(),
                 [&](Position position) { return contour.at(position); });
  const Points points(s.data(), size);
  const auto vertices = [&](std::size_t agent, Point* out) {
    Term terms[kMaxTerms];
    const int count = read_terms(fleet.table, agent, terms);
    points.respond(execution.isa, terms, count, fleet.gamma[agent], false, 0, size, out);
  };

  // Arguments are measured from a point of the set: 1, or else the first agent's 1 + vertex.
  std::vector<Point> reference(size, 0);
  if (fleet.connectivity > 0) vertices(0, reference.data());
  for (Point& z : reference) z = std::polar(1.0, -std::arg(1.0 + z));

  std::vector<std::vector<Spread>> spreads(execution.threads);
  parallel_for(execution, fleet.table.size, 64, [&](auto begin, auto end, auto worker) {
    std::vector<Spread>& spread = spreads[worker];
    spread.resize(size);
    std::vector<Point> v(size);
    for (std::size_t agent = begin; agent < end; ++agent) {
      if (fleet.gamma[agent] == 0) continue;
      vertices(agent, v.data());
      const auto index = static_cast<std::int64_t>(agent);
      for (std::size_t p = 0; p < size; ++p) {
        if (fleet.connectivity == 0) {
          spread[p].offer(1.0 + v[p], index);
        } else {
          spread[p].offer((1.0 + v[p]) * reference[p], index);
          spread[p].offer((1.0 + fleet.connectivity * v[p]) * reference[p], index);
        }
      }
    }
  });

  std::vector<PhaseSample> samples(size);
  for (std::size_t p = 0; p < size; ++p) {
    Spread all;
    for (const std::vector<Spread>& spread : spreads) {
      if (spread.empty()) continue;
      all.low.offer(spread[p].low, -1);
      all.high.offer(spread[p].high, 1);
    }
    const double base = std::isfinite(reference[p].real()) ? -std::arg(reference[p]) : 0;
    const std::int64_t first = fleet.connectivity > 0 ? 0 : kNoAgent;
    samples[p] = {positions[p], base + std::arg(all.low.z), base + std::arg(all.high.z),
                  std::max(first, all.low.agent), std::max(first, all.high.agent)};
  }
  return samples;
}

}  // namespace snyq
