// Collects roots by iteration, and cuts a sector up until they match its count. What it finds are
// estimates: `isolate.hpp` proves where they lie.
#pragma once

#include <utility>
#include <vector>

#include "stability/count.hpp"

namespace snyq {

// inner < |s| < outer and low ≤ arg s < high. With low = 0 it takes in its mirror image.
struct Sector {
  double inner, outer, low, high;

  [[nodiscard]] bool holds(Complex s) const;
  // How many roots these, from the upper half-plane, stand for in it.
  [[nodiscard]] int weight(const Roots& roots) const;
  // Anticlockwise, without the part on the real axis.
  [[nodiscard]] std::vector<Leg> edge() const;
};

struct CountedSector {
  Sector sector;
  int roots;
};

// `count` points from `first` to `last`, in equal ratios.
std::vector<double> geometric_points(double first, double last, int count);

class RootSearch {
 public:
  // `poles` are the function's, with Im s ≥ 0. `axis` has the samples of a walk along the imaginary
  // axis, if any. It and the function must outlive the search.
  explicit RootSearch(const Characteristic& function, Roots poles = {},
                      const std::vector<Footprint>* axis = nullptr)
      : function_(function), poles_(std::move(poles)), axis_(axis) {}

  // Each as often as its multiplicity, with Im s ≥ 0.
  [[nodiscard]] const Roots& roots() const { return roots_; }
  // By rising magnitude.
  [[nodiscard]] Roots within(const Sector& sector) const;
  [[nodiscard]] int missing(const CountedSector& part) const {
    return part.roots - part.sector.weight(roots_);
  }

  void refine(Roots guesses);
  // Finds a sector's roots, as far as the limit on work allows.
  void fill(const CountedSector& whole, const Progress& progress = {});
  // These throw Blocked.
  CountedSector count(const Sector& sector);
  // The inner ring or the lower angle comes last.
  std::vector<CountedSector> split(const CountedSector& whole, bool into_rings);

 private:
  [[nodiscard]] Argument follow_round(const Sector& sector) const;
  std::vector<CountedSector> search(const CountedSector& part);
  void look_between(const CountedSector& part);
  void check_multiplicity(Complex suspect);

  const Characteristic& function_;
  Roots poles_, roots_, checked_;
  const std::vector<Footprint>* axis_;
  int counts_left_ = 400;
};

}  // namespace snyq
