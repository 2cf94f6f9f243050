// The gain of a plant that is given by its linear equations.
#pragma once

#include <array>
#include <vector>

#include "exact/condense.hpp"
#include "grid/terms.hpp"
#include "port/gain.hpp"

namespace snyq {

class PlantPort {
 public:
  // The equations have one bus, whose rows hold what the plant adds to that bus's balance, in per
  // unit of the rating. `turns` marks the unknowns that follow the bus's angle at rest. Any choice
  // is sound, and the right one keeps the gain per Hz accurate near the origin.
  PlantPort(const Equations& equations, const bool* turns, double rating_mva,
            const Execution& execution);

  // Adds to the gains of up to kBlock spans.
  void add_over(Isa isa, const Span* spans, std::size_t count, PortGain* gains) const;
  // In MW or Mvar, per rad/s and per unit.
  [[nodiscard]] std::array<Asymptote, 4> asymptotes(const FarRegion& region) const;
  // With those of its bus.
  [[nodiscard]] std::size_t unknowns() const { return unknowns_; }
  // The terms among its own unknowns, whose determinant has the poles for its roots.
  [[nodiscard]] const grid::Terms& inner_terms() const { return inner_; }

 private:
  std::size_t unknowns_;
  grid::Terms inner_;
  Condensed condensed_;
  // The part of each entry that does not depend on s, which the elimination leaves out.
  std::array<double, 4> direct_{};
  double rating_mva_;
};

}  // namespace snyq
