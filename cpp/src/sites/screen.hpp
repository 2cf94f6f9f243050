// What one request does to a grid's count of roots, from the grid's response at its site.
//
// Connecting K multiplies the characteristic function by f = det(I + Z K) and by K's denominators.
// So the count in the region changes by the poles of K there, less the turns of f round 0.
#pragma once

#include <climits>
#include <complex>
#include <cstdint>
#include <functional>
#include <vector>

#include "sites/tree.hpp"

namespace snyq {

// In place of a change that could not be proved.
constexpr std::int32_t kUnsettled = INT32_MIN;

// The region |s| > radius, Re s > -slope · min(|Im s|, up_to), for the slope of the damping ratio.
struct Region {
  double radius, damping_ratio, up_to;
  // Whether a request must leave the count within the radius as it is, to be settled.
  bool guards_origin;
};

// The upper half of a region's boundary, up to the foot of the line that runs straight up.
struct Boundary {
  explicit Boundary(const Region& region);
  std::vector<Stretch> stretches;
  std::complex<double> foot;
};

class Sites {
 public:
  // The requests' loops will be in MW and Mvar on this base. Throws NotCovered.
  Sites(const Equations& equations, const std::vector<std::size_t>& buses, double base_mva,
        const Region& region, const Execution& execution,
        const std::function<void(double)>& progress);
  // From the parts of another, perhaps in another process.
  Sites(const Region& region, SiteTree tree, Isa isa);

  [[nodiscard]] const Region& region() const { return region_; }
  [[nodiscard]] const SiteTree& tree() const { return tree_; }

  // Request k is agent k of both tables (see Loop), at site sites[k]. `frequencies` takes where, in
  // rad/s, each brings a root across the contour, or else nearest to it. That is an estimate.
  void judge(const AgentTable& frequency, const AgentTable& voltage, const std::int64_t* sites,
             const Execution& execution, std::int32_t* added, double* frequencies) const;

 private:
  friend class SiteJudge;

  Region region_;
  SiteTree tree_;
  std::vector<SpanBlock> spans_;  // of each block
};

}  // namespace snyq
