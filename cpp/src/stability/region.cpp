#include "stability/region.hpp"

#include <algorithm>
#include <cmath>

namespace snyq {

std::vector<Leg> Region::legs(double shift) const {
  if (damping_ratio == 0) {
    return {{radius, {shift, std::sqrt((radius - shift) * (radius + shift))}, true}};
  }
  const Complex along(-damping_ratio, std::sqrt(1 - damping_ratio * damping_ratio));
  std::vector<Leg> found{{radius, radius * along, true}};
  if (up_to > radius * along.imag())
    found.push_back({radius * along, up_to / along.imag() * along});
  return found;
}

double Region::edge(double frequency) const {
  const double cosine = std::sqrt(1 - damping_ratio * damping_ratio);
  return -damping_ratio / cosine * std::min(std::abs(frequency), std::max(up_to, radius * cosine));
}

double Region::damping_at(Complex s) const {
  return s.real() > 0 ? damping_of(s) : damping_of({s.real(), std::min(std::abs(s.imag()), up_to)});
}

std::vector<Leg> sides_of(const Polygon& polygon) {
  std::vector<Leg> sides;
  sides.reserve(polygon.size());
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    sides.push_back({polygon[k], polygon[(k + 1) % polygon.size()]});
  }
  return sides;
}

int mirror_weight(const Polygon& polygon) {
  const auto is_above = [](Complex s) { return s.imag() > 0; };
  return std::all_of(polygon.begin(), polygon.end(), is_above) ? 2 : 1;
}

}  // namespace snyq
