// The characteristic function of a grid at full order: det T(s), which has no poles.
#pragma once

#include <optional>

#include "exact/bus_walk.hpp"
#include "exact/origin.hpp"
#include "grid/equations.hpp"
#include "stability/count.hpp"

namespace snyq {

// In rad/s. No pass leaves out a larger disc that was not asked for.
constexpr double kLargestIndentation = 1e-3;

// No root has inner < |s| ≤ outer. The `roots` within are at the origin itself if inner is 0.
struct OriginGap {
  double inner, outer;
  std::optional<int> roots;
};

class GridSystem : public Characteristic {
 public:
  GridSystem(std::shared_ptr<const grid::GridEquations> equations, Execution execution);

  [[nodiscard]] const grid::GridEquations& equations() const { return *equations_; }
  [[nodiscard]] const Pattern& pattern() const override { return *ports().pattern; }
  [[nodiscard]] const Dynamics& dynamics() const override { return *ports().dynamics; }
  [[nodiscard]] int origin_order() const override { return origin().proved; }
  [[nodiscard]] int plants() const override { return static_cast<int>(equations_->plants); }
  [[nodiscard]] double longest_delay() const override;
  [[nodiscard]] bool has_endless_chain() const override;
  // With nothing eliminated, iteration also finds the roots that the network does not see.
  void refine(Roots& guesses) const override;
  [[nodiscard]] const Condensed& whole() const;

  [[nodiscard]] const OriginRoots& origin() const;
  [[nodiscard]] const OriginGap& gap() const;
  // A radius of 0 leaves out only the gap's disc.
  [[nodiscard]] Count count(const Region& region, const Progress& progress = {}) const;
  // See exact/singularity.hpp.
  [[nodiscard]] bool is_past_singularity() const;

 protected:
  [[nodiscard]] std::optional<Closure> close(double least, double shift) const override;
  [[nodiscard]] Walk walk(const std::vector<Leg>& legs, const Progress& progress) const override;

 private:
  [[nodiscard]] const Condensed& ports() const;
  [[nodiscard]] const Condensed& buses() const;
  [[nodiscard]] std::optional<Count> count_with_origin(const Region& region,
                                                       const Progress& progress) const;
  [[nodiscard]] Walk walk_in_pieces(const std::vector<Leg>& legs, double first_try) const;

  std::shared_ptr<const grid::GridEquations> equations_;
  grid::GridEquations folded_;
  std::optional<BusWalker> by_buses_;  // only for a large grid
  mutable std::optional<Condensed> ports_, buses_, whole_;
  mutable std::optional<OriginRoots> origin_;
  mutable std::optional<OriginGap> gap_;
};

}  // namespace snyq
