// The three-stage Radau IIA method: order 5, L-stable, and fit for algebraic equations.
#pragma once

#include <array>
#include <cstddef>

namespace snyq::simulation {

constexpr std::size_t kStages = 3;
// One quantity at the three stages of a step. The last stage is the end of the step.
using Stages = std::array<double, kStages>;

constexpr double kRootSix = 2.4494897427831780982;
constexpr Stages kNodes = {(4 - kRootSix) / 10, (4 + kRootSix) / 10, 1.0};
constexpr std::array<Stages, kStages> kButcher = {{
    {(88 - 7 * kRootSix) / 360, (296 - 169 * kRootSix) / 1800, (-2 + 3 * kRootSix) / 225},
    {(296 + 169 * kRootSix) / 1800, (88 + 7 * kRootSix) / 360, (-2 - 3 * kRootSix) / 225},
    {(16 - kRootSix) / 36, (16 + kRootSix) / 36, 1.0 / 9},
}};

// The parabola through the stages, at a fraction of the step. It ignores the step before, so a
// jump between two steps does not disturb it.
struct Parabola {
  double value;
  double slope;
};

inline Parabola parabola_at(const Stages& y, double at) {
  const double late = (y[2] - y[1]) / (kNodes[2] - kNodes[1]);
  const double early = (y[1] - y[0]) / (kNodes[1] - kNodes[0]);
  const double bend = (late - early) / (kNodes[2] - kNodes[0]);
  return {y[2] + (at - kNodes[2]) * (late + (at - kNodes[1]) * bend),
          late + (2 * at - kNodes[1] - kNodes[2]) * bend};
}

}  // namespace snyq::simulation
