#include "sites/tree.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

namespace snyq {
namespace {

using Point = std::complex<double>;
constexpr std::array kFunctions{&SiteBlock::angle, &SiteBlock::voltage, &SiteBlock::cross};

// These only set the speed. A top segment spans at most this ratio of frequencies, counted from the
// slowest pole that a plant usually has, and at most this share of the leaves.
constexpr double kTopRatio = 2.2;
constexpr double kSlowestPole = 0.03;
constexpr double kTopShare = 1.0 / 16;

double size_of(Point z) { return std::sqrt(std::norm(z)); }
double size_of(const Quadratic& q) { return size_of(q.c[0]) + size_of(q.c[1]) + size_of(q.c[2]); }

Quadratic read_lane(const JetBlock& jet, std::size_t lane) {
  return {{get(jet, 0, lane), get(jet, 1, lane), get(jet, 2, lane)}, jet.rest[lane]};
}

// The slack covers the rounding of the remainder, and of the few products behind the coefficients.
void write_lane(JetBlock& jet, std::size_t lane, const Quadratic& q, double scale = 1) {
  for (std::size_t order = 0; order < 3; ++order) set(jet, order, lane, q.c[order] * scale);
  jet.rest[lane] = (q.rest * (1 + 1e-9) + 16 * kEpsilon * size_of(q)) * scale + 1e-140;
}

Quadratic product_of(const Quadratic& a, const Quadratic& b) {
  const double dropped =
      size_of(a.c[1]) * size_of(b.c[2]) + size_of(a.c[2]) * (size_of(b.c[1]) + size_of(b.c[2]));
  return {{a.c[0] * b.c[0], a.c[0] * b.c[1] + a.c[1] * b.c[0],
           a.c[0] * b.c[2] + a.c[1] * b.c[1] + a.c[2] * b.c[0]},
          dropped + size_of(a) * (b.rest + 10 * kEpsilon * size_of(b)) +
              a.rest * (size_of(b) + b.rest)};
}

// The same function in the parameter of a part of its segment. Rounding moves that parameter by
// under 8 ε of the segment's end, over its half length.
Quadratic on_part(const Quadratic& q, const TreeSegment& whole, const TreeSegment& part) {
  const double length = whole.to - whole.from;
  const double middle = (part.from + part.to - whole.from - whole.to) / length;
  const double half = (part.to - part.from) / length;
  const double moved = 16 * kEpsilon * whole.to / length;
  return {{q.c[0] + middle * (q.c[1] + middle * q.c[2]), half * (q.c[1] + 2 * middle * q.c[2]),
           half * half * q.c[2]},
          q.rest + (size_of(q.c[1]) + 3 * size_of(q.c[2])) * moved + 16 * kEpsilon * size_of(q)};
}

// Interpolates at Chebyshev's three points, and then measures how far each part is from that.
Quadratic joined(const JetBlock& jet, const TreeBlock& parts, const TreeSegment& whole) {
  const auto value = [&](double t) {
    const double place = (whole.from + whole.to + t * (whole.to - whole.from)) / 2;
    std::size_t lane = 0;
    while (lane + 1 < parts.count && parts.segments[lane].to < place) ++lane;
    const TreeSegment& part = parts.segments[lane];
    const double x = (2 * place - part.from - part.to) / (part.to - part.from);
    return get(jet, 0, lane) + x * (get(jet, 1, lane) + x * get(jet, 2, lane));
  };
  constexpr double kNode = 0.866;
  const Point low = value(-kNode), middle = value(0), high = value(kNode);
  const Quadratic fit{
      {middle, (high - low) / (2 * kNode), (high + low - 2.0 * middle) / (2 * kNode * kNode)}, 0};
  Quadratic result = fit;
  for (std::size_t lane = 0; lane < parts.count; ++lane) {
    Quadratic gap = on_part(fit, whole, parts.segments[lane]);
    for (std::size_t order = 0; order < 3; ++order) gap.c[order] -= get(jet, order, lane);
    const double rest = size_of(gap) + gap.rest + jet.rest[lane];
    result.rest = std::max(result.rest, rest < HUGE_VAL ? rest : HUGE_VAL);
  }
  return result;
}

class Grower {
 public:
  Grower(const SiteCover& cover, SiteTree& tree)
      : leaves_(cover.leaves()), tree_(tree), homes_(leaves_.size()) {
    const std::vector<std::size_t> ends = top_ends();
    tree.tops = (ends.size() + kBlock - 1) / kBlock;
    tree.blocks.resize(tree.tops);
    for (std::size_t k = 0; k < ends.size(); ++k)
      append(k / kBlock, k > 0 ? ends[k - 1] : 0, ends[k]);
  }

  // The block and lane of a leaf.
  [[nodiscard]] std::pair<std::size_t, std::size_t> home(std::size_t leaf) const {
    return homes_[leaf];
  }

 private:
  [[nodiscard]] std::vector<std::size_t> top_ends() const {
    std::vector<std::size_t> ends;
    const double most = std::max(kTopShare * static_cast<double>(leaves_.size()), 4.0);
    for (std::size_t first = 0, end = 1; first < leaves_.size(); first = end++) {
      const Leaf& start = leaves_[first];
      const double height = size_of(tree_.stretches[start.stretch].at(start.from));
      const double longest = tree_.stretches[start.stretch].is_arc()
                                 ? (height < kSlowestPole ? 1.7 : 0.6) * height
                                 : (kTopRatio - 1) * (height + kSlowestPole);
      while (end < leaves_.size() && leaves_[end].stretch == start.stretch &&
             leaves_[end].to - start.from <= longest &&
             (static_cast<double>(end - first) < most || height < 1)) {
        ++end;
      }
      ends.push_back(end);
    }
    return ends;
  }

  // Gives a block one more segment, over these leaves.
  void append(std::size_t block, std::size_t first, std::size_t end) {  // NOLINT(misc-no-recursion)
    const std::size_t lane = tree_.blocks[block].count++;
    const std::size_t count = end - first;
    const Index child = count > 1 ? static_cast<Index>(tree_.blocks.size()) : kNoIndex;
    tree_.blocks[block].segments[lane] = {leaves_[first].stretch, leaves_[first].from,
                                          leaves_[end - 1].to, child};
    homes_[first] = {block, lane};
    if (count == 1) return;
    tree_.blocks.emplace_back();
    const std::size_t parts = std::min(kBlock, count);
    for (std::size_t k = 0; k < parts; ++k) {
      append(child, first + count * k / parts, first + count * (k + 1) / parts);
    }
  }

  const std::vector<Leaf>& leaves_;
  SiteTree& tree_;
  std::vector<std::pair<std::size_t, std::size_t>> homes_;
};

SiteTail far_tail(const FarResponse& far, std::size_t site, double scale) {
  const double* z = &far.limit[4 * site];
  const double angle = far.error / far.weights[2 * site];
  const double voltage = far.error / far.weights[2 * site + 1];
  const double across = std::sqrt(angle * voltage);
  const double cross = across * (std::abs(z[1]) + std::abs(z[2]) + across);
  SiteTail tail{{z[0] * scale, z[3] * scale, z[1] * z[2] * scale * scale},
                {angle * scale, voltage * scale, cross * scale * scale}};
  for (std::size_t k = 0; k < 3; ++k) {
    tail.radius[k] = tail.radius[k] * (1 + 1e-9) + 8 * kEpsilon * std::abs(tail.centre[k]);
  }
  return tail;
}

// Widens a tail to hold a top block. Two of the functions have a factor s, so they are compared
// with s times the centre. On a straight stretch above the real axis, |s| is at least Im s at the
// start.
void widen(SiteTail& tail, const SiteTree& tree, const TreeBlock& block, const SiteBlock& response,
           SiteTail* past_each) {
  for (std::size_t lane = block.count; lane-- > 0;) {
    past_each[lane] = tail;
    const TreeSegment& segment = block.segments[lane];
    const Stretch& stretch = tree.stretches[segment.stretch];
    const Span span = stretch.over(segment.from, segment.to);
    for (std::size_t k = 0; k < 3; ++k) {
      Quadratic gap = read_lane(response.*kFunctions[k], lane);
      gap.c[0] -= tail.centre[k] * (k == 1 ? 1 : span.centre);
      gap.c[1] -= tail.centre[k] * (k == 1 ? 0 : span.tangent);
      const double over = k == 1 ? 1 : stretch.at(segment.from).imag();
      const double radius =
          ((size_of(gap) + gap.rest) / over + 1e-12 * std::abs(tail.centre[k])) * (1 + 1e-9);
      tail.radius[k] =
          stretch.rises() && radius < HUGE_VAL ? std::max(tail.radius[k], radius) : HUGE_VAL;
    }
  }
}

}  // namespace

SiteTree grow_tree(const SiteCover& cover, double scale, const Execution& execution,
                   const std::function<void(double)>& progress) {
  SiteTree tree;
  tree.stretches = cover.stretches();
  tree.sites = cover.sites();
  const Grower grower(cover, tree);
  const std::size_t blocks = tree.blocks.size();
  tree.responses.resize(tree.sites * blocks);
  tree.tails.resize(tree.sites * tree.tops * kBlock);

  const std::vector<Leaf>& leaves = cover.leaves();
  std::vector<std::unique_ptr<Interpolator>> workers(execution.threads);
  parallel_for(
      execution, leaves.size(), 4, [&](std::size_t begin, std::size_t end, std::size_t worker) {
        if (!workers[worker])
          workers[worker] = std::make_unique<Interpolator>(execution.isa, cover);
        std::vector<Quadratic> z;
        for (std::size_t leaf = begin; leaf < end; ++leaf) {
          workers[worker]->of_sites(leaves[leaf], z);
          const auto [block, lane] = grower.home(leaf);
          for (std::size_t site = 0; site < tree.sites; ++site) {
            SiteBlock& to = tree.responses[site * blocks + block];
            write_lane(to.angle, lane, z[4 * site], scale);
            write_lane(to.voltage, lane, z[4 * site + 3], scale);
            write_lane(to.cross, lane, product_of(z[4 * site + 1], z[4 * site + 2]), scale * scale);
          }
        }
        if (progress && worker == 0)
          progress(static_cast<double>(end) / static_cast<double>(leaves.size()));
      });

  parallel_for(execution, tree.sites, 1, [&](std::size_t site, std::size_t, std::size_t) {
    SiteBlock* responses = &tree.responses[site * blocks];
    // A block comes after the one that it splits, so going back meets the parts first.
    for (std::size_t block = blocks; block-- > 0;) {
      for (std::size_t lane = 0; lane < tree.blocks[block].count; ++lane) {
        const TreeSegment& segment = tree.blocks[block].segments[lane];
        if (segment.child == kNoIndex) continue;
        for (const auto function : kFunctions) {
          write_lane(
              responses[block].*function, lane,
              joined(responses[segment.child].*function, tree.blocks[segment.child], segment));
        }
      }
    }
    SiteTail tail = far_tail(cover.far(), site, scale);
    for (std::size_t top = tree.tops; top-- > 0;) {
      widen(tail, tree, tree.blocks[top], responses[top],
            &tree.tails[(site * tree.tops + top) * kBlock]);
    }
  });
  return tree;
}

void restrict_to(const SiteBlock& whole, std::size_t lane, const TreeSegment& segment,
                 const TreeBlock& parts, SiteBlock& out) {
  for (const auto function : kFunctions) {
    const Quadratic q = read_lane(whole.*function, lane);
    for (std::size_t k = 0; k < parts.count; ++k) {
      write_lane(out.*function, k, on_part(q, segment, parts.segments[k]));
    }
  }
}

}  // namespace snyq
