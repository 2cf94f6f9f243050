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
#include "stability/region.hpp"

namespace snyq {

// In place of a change that could not be proved.
constexpr std::int32_t kUnsettled = INT32_MIN;

struct SiteContour {
  Region region;
  // Whether a request must leave the count within the radius as it is, to be settled.
  bool guards_origin;
  // Parts of the region that get a count of their own.
  std::vector<Polygon> cells;
};

// An entry for each request, or for each of its cells.
struct SiteChanges {
  std::vector<std::int32_t> added, in_cells;
  // An estimate of where, in rad/s, it brings a root across the contour, or else nearest to it.
  std::vector<double> frequency;
};

class Sites {
 public:
  // The requests' loops will be in MW and Mvar on this base. Throws NotCovered.
  Sites(const Equations& equations, const std::vector<std::size_t>& buses, double base_mva,
        SiteContour contour, const Execution& execution,
        const std::function<void(double)>& progress);

  [[nodiscard]] const SiteTree& tree() const { return tree_; }

  // Each of `requests` is that agent of both tables (see Loop), at the site that `sites` gives it.
  [[nodiscard]] SiteChanges judge(const AgentTable& frequency, const AgentTable& voltage,
                                  const std::vector<std::size_t>& requests,
                                  const std::vector<std::size_t>& sites,
                                  const Execution& execution) const;

 private:
  friend class SiteJudge;

  SiteContour contour_;
  // The sides of the cells are the first stretches. This has the cell of each.
  std::vector<std::size_t> cell_of_;
  SiteTree tree_;
  std::vector<SpanBlock> spans_;  // of each block
};

}  // namespace snyq
