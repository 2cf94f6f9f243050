#include "stability/assessment.hpp"

namespace snyq {

Assessment assess(const GridSystem& system, const Region& criterion, const Progress& progress,
                  const Count* known,
                  const std::function<std::optional<Count>(const Count&)>& locate) {
  Assessment found;
  std::optional<Count> growth;
  if (known != nullptr && known->region.damping_ratio >= criterion.damping_ratio) {
    growth = *known;
    if (criterion.damping_ratio > 0) found.damping = *known;
  } else if (criterion.damping_ratio > 0) {
    // Where no root misses the damping ratio none grows, so one walk is enough.
    const Count& damping = found.damping.emplace(system.count(criterion, progress));
    if (known != nullptr || damping.roots == 0) {
      growth = known != nullptr ? *known : damping;
    } else if (locate) {
      growth = locate(damping);
    }
  }
  found.growth = growth ? *growth : system.count(criterion.with_ratio(0), progress);
  found.gap = system.gap();
  found.origin = system.origin();
  if (found.growth.region.radius > found.gap.outer * (1 + 1e-9)) {
    found.inside = count_growing(system, found.gap.outer, found.growth.region.radius);
  }

  Stability verdict = found.growth.verdict;
  if (std::isfinite(found.growth.roots)) found.past_singularity = system.is_past_singularity();
  if (const double doubt = found.origin_doubt(criterion); passes(verdict)) {
    if (doubt > 0) verdict = Stability::marginal;
    if (doubt > kMostOriginDoubt || found.past_singularity) verdict = Stability::undecided;
  }
  found.verdict = found.verdict_on_growth = verdict;
  if (passes(verdict) && found.damping && !passes(found.damping->verdict))
    found.verdict = found.damping->verdict;
  return found;
}

}  // namespace snyq
