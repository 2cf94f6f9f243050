// A grid's verdict at one operating point, from its counts.
#pragma once

#include <optional>

#include "stability/grid_system.hpp"
#include "stability/locate.hpp"

namespace snyq {

// What a grid, and each request on it, is held to.
struct Criterion {
  // The least damped mode is sought from `band_low` up to the region's `up_to`.
  Region region;
  double band_low = 0.6283185307179586;
  // The damping ratio that a mode which already misses the criterion may lose.
  double allowed_loss = 0.005;

  [[nodiscard]] FrequencyBand band() const { return {band_low, region.up_to}; }
};

// In 1/s. Roots this near the origin that are not proved to lie at it make a grid marginal. Any
// further out leave it undecided.
constexpr double kMostOriginDoubt = 1e-4;

struct Assessment {
  Stability verdict = Stability::undecided;
  // The same, but for the damping ratio.
  Stability verdict_on_growth = Stability::undecided;
  Count growth;
  // Of the roots that miss the damping ratio, if there is one.
  std::optional<Count> damping;
  // Of the growing roots inside the radius, if there is one.
  std::optional<Count> inside;
  OriginGap gap{};
  OriginRoots origin;
  bool past_singularity = false;

  [[nodiscard]] bool hides_growth() const { return inside && inside->roots != 0; }

  // How fast a root may grow that lies in no count, though the radius does not leave it out.
  [[nodiscard]] double origin_doubt(const Region& asked) const {
    return gap.inner > asked.radius ? gap.inner : 0;
  }
};

// `known` may be a count with at least the criterion's damping ratio that found no root. `locate`
// is given a count of poor roots, and may return that of the growing ones, to save a walk.
Assessment assess(const GridSystem& system, const Region& criterion, const Progress& progress = {},
                  const Count* known = nullptr,
                  const std::function<std::optional<Count>(const Count&)>& locate = {});

}  // namespace snyq
