// Each site's response on nested segments of the contour, eight to a block.
//
// Over most of the contour |Z K| is small, and one long segment settles a request. Only beside a
// lightly damped mode does it go down to the leaves of the cover.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "simd/site_kernel.hpp"
#include "sites/interpolation.hpp"

namespace snyq {

struct TreeSegment {
  std::size_t stretch;
  double from, to;
  Index child;  // the block that it splits into, or kNoIndex for a leaf
};

struct TreeBlock {
  std::array<TreeSegment, kBlock> segments;
  std::size_t count;
};

// What Z_θP, Z_VQ and Z_θQ Z_VP stay within, from the end of a top segment on.
struct SiteTail {
  std::array<double, 3> centre, radius;
};

struct SiteTree {
  std::vector<Stretch> stretches;
  // The first `tops` blocks cover the contour in order.
  std::vector<TreeBlock> blocks;
  std::size_t tops = 0, sites = 0;
  std::vector<SiteBlock> responses;  // by site, then block
  std::vector<SiteTail> tails;       // by site, then top block, then lane
};

// Z is multiplied by `scale`, which may be one rounding off.
SiteTree grow_tree(const SiteCover& cover, double scale, const Execution& execution,
                   const std::function<void(double)>& progress);

// The lanes of `out` take the response on the parts of one segment.
void restrict_to(const SiteBlock& whole, std::size_t lane, const TreeSegment& segment,
                 const TreeBlock& parts, SiteBlock& out);

}  // namespace snyq
