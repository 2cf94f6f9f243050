#include "stability/isolate.hpp"

#include <algorithm>

namespace snyq {
namespace {

// The half side of a square, as a share of |s|. Near roots of a multiple one get a larger square.
constexpr double kSquareShare = 1e-6, kWideSquareShare = 1e-4;

// A square of this half side round s lies inside the region: the edge's slope is at most
// ζ / √(1 - ζ²), and a corner is √2 times the half side away.
double room_in_region(const Count& count, Complex s) {
  const double ratio = count.region.damping_ratio;
  const double right = s.real() - count.tolerance - count.region.edge(s.imag());
  return std::min(right * std::sqrt(1 - ratio * ratio), std::abs(s) - count.region.radius) / 2;
}

std::vector<IsolatedRoot> squares_round(const Count& count, const Roots& estimates, double share) {
  std::vector<IsolatedRoot> squares;
  for (Complex s : estimates) {
    // Near the origin, rounding hides a square that shrinks with |s|.
    const double half = share * std::max(std::abs(s), 1.0);
    if (s.imag() < 2 * half) s = s.real();
    const IsolatedRoot square{s, std::min(half, room_in_region(count, s))};
    const auto overlaps = [&](const IsolatedRoot& other) {
      const Complex gap = other.s - s;
      return std::max(std::abs(gap.real()), std::abs(gap.imag())) <=
             1.01 * (other.error + square.error);
    };
    if (square.error > 0 && std::none_of(squares.begin(), squares.end(), overlaps))
      squares.push_back(square);
  }
  return squares;
}

}  // namespace

std::optional<std::vector<IsolatedRoot>> isolate(const Characteristic& function, const Count& count,
                                                 const Roots& estimates) {
  for (const double share : {kSquareShare, kWideSquareShare}) {
    const std::vector<IsolatedRoot> squares = squares_round(count, estimates, share);
    std::vector<Polygon> polygons;
    polygons.reserve(squares.size());
    for (const auto& [s, half] : squares) {
      polygons.push_back({s + Complex(half, -half), s + Complex(half, half),
                          s + Complex(-half, half), s + Complex(-half, -half)});
    }
    try {
      const std::vector<int> turns = function.turns_round(polygons);
      std::vector<IsolatedRoot> roots;
      for (std::size_t k = 0; k < squares.size(); ++k) {
        // The corners were rounded, by far less than this.
        const IsolatedRoot root{squares[k].s, squares[k].error + 1e-15 * std::abs(squares[k].s)};
        roots.insert(roots.end(),
                     static_cast<std::size_t>(std::max(0, turns[k] * root_weight(root.s))), root);
      }
      if (static_cast<double>(roots.size()) == count.roots) return roots;
    } catch (const Blocked&) {
      continue;
    }
  }
  return std::nullopt;
}

}  // namespace snyq
