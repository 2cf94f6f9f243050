#include "sites/screen.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "proof/form.hpp"
#include "proof/winding.hpp"
#include "sites/loop.hpp"

namespace snyq {
namespace {

// These only set the speed, and how many requests are left unsettled.
constexpr double kLeafShare = 0.55;
constexpr int kSharedDegree = 6;
constexpr int kLevelsBelowLeaves = 5;
constexpr int kMostBlocks = 4000;
// In rad/s. A loop has no asymptote until well past its fastest pole.
constexpr double kLeastTop = 1e5;

void move_to_block(SpanBlock& spans, Isa isa, const SiteTree& tree, const TreeBlock& block,
                   int degree) {
  std::array<Span, kBlock> each{};
  for (std::size_t lane = 0; lane < block.count; ++lane) {
    const TreeSegment& segment = block.segments[lane];
    each[lane] = tree.stretches[segment.stretch].over(segment.from, segment.to);
  }
  spans.move_to(isa, each.data(), block.count, degree);
}

SiteTree tree_of(const Equations& equations, const std::vector<std::size_t>& buses, double base_mva,
                 const SiteContour& contour, const Execution& execution,
                 const std::function<void(double)>& progress) {
  if (!(base_mva > 1e-30 && base_mva < 1e30)) throw std::invalid_argument("base_mva: out of range");
  const auto stage = [&](double start, double share) -> std::function<void(double)> {
    if (!progress) return {};
    return [&progress, start, share](double done) { progress(start + share * done); };
  };
  const Region& region = contour.region;
  if (!(region.radius > 1e-100 && region.radius < 1e20 && region.damping_ratio >= 0 &&
        region.damping_ratio < 1 && region.up_to >= 0 && region.up_to < 1e20)) {
    throw std::invalid_argument("region: needs a radius above 0, and a damping ratio below 1");
  }
  std::vector<Stretch> stretches;
  for (const Polygon& cell : contour.cells) {
    for (const Leg& side : sides_of(cell)) stretches.emplace_back(side.start, side.end, false);
  }
  const std::vector<Leg> legs = region.legs();
  for (const Leg& leg : legs) {
    stretches.emplace_back(leg.start, leg.end, leg.on_arc);
    // The stretch after the arc closes the circle round the origin.
    if (leg.on_arc && contour.guards_origin) stretches.emplace_back(leg.end, -region.radius, true);
  }
  const SiteCover cover(equations, buses, std::move(stretches), legs.back().end, kLeastTop,
                        kLeafShare, false, execution, stage(0, 0.3));
  return grow_tree(cover, 1 / base_mva, execution, stage(0.3, 0.7));
}

}  // namespace

// Not for sharing between threads.
class SiteJudge {
 public:
  SiteJudge(const Sites& sites, Isa isa) : sites_(sites), tree_(sites.tree_), isa_(isa) {}

  std::int32_t judge(const AgentTable& frequency, const AgentTable& voltage, std::size_t request,
                     std::size_t site, std::int32_t* in_cells) {
    frequency_.read(frequency, request, true);
    voltage_.read(voltage, request, false);
    nearest_ = {HUGE_VAL};
    last_ = {1};
    crossings_ = 0;
    frequency_at_fault = NAN;
    const Region& region = sites_.contour_.region;
    const bool guards_origin = sites_.contour_.guards_origin;
    cells_.assign(sites_.contour_.cells.size(), Winding());
    // A loop that answers to a steady angle takes the common angle's root off the origin.
    if (guards_origin && frequency_.origin_poles() > 0) return kUnsettled;
    doubtful_.clear();
    for (const Loop* loop : {&frequency_, &voltage_}) {
      for (const Fraction& part : *loop) {
        if (!is_surely_damped(part.den, region.damping_ratio, guards_origin ? region.radius : 0)) {
          doubtful_.push_back({part.den.c, part.den.size, 0});
        }
      }
    }
    view_ = {frequency_.begin(), frequency_.end(), voltage_.begin(),
             voltage_.end(),     doubtful_.data(), doubtful_.data() + doubtful_.size()};
    degree_ = std::max(frequency_.degree(), voltage_.degree());
    responses_ = &tree_.responses[site * tree_.blocks.size()];
    contour_ = circle_ = Winding();
    blocks_left_ = kMostBlocks;
    added_.reset();
    for (std::size_t top = 0; top < tree_.tops; ++top) {
      if (!follow(top, &tree_.tails[(site * tree_.tops + top) * kBlock])) break;
    }
    if (!added_) return kUnsettled;
    for (const Winding& cell : cells_) {
      const std::optional<int> zeros = cell.closed_turns();
      if (!zeros) return kUnsettled;
      *in_cells++ = *zeros;
    }
    // The circle runs anticlockwise, so its count has the other sign.
    const std::optional<int> turns = circle_.zeros(circle_ends_negative_, 0, 0);
    const bool keeps_origin = !guards_origin || turns == voltage_.origin_poles();
    frequency_at_fault = *added_ % 2 != 0 ? 0 : frequency_of(crossings_ > 0 ? crossing_ : nearest_);
    return keeps_origin ? *added_ : kUnsettled;
  }

  double frequency_at_fault = 0;

 private:
  // About the least value of f on a segment, and where that is. No count rests on it.
  struct ClosestPoint {
    std::complex<double> value;
    std::size_t stretch = 0;
    double place = 0;
  };

  // Whether to go on: not after a failure, nor once a top block's `tails` have closed the contour.
  bool follow(std::size_t block, const SiteTail* tails = nullptr) {  // NOLINT(misc-no-recursion)
    return follow(tree_.blocks[block], responses_[block],
                  degree_ <= kSharedDegree ? &sites_.spans_[block] : nullptr, 0, tails);
  }

  // NOLINTNEXTLINE(misc-no-recursion): the tree is a few levels deep
  bool follow(const TreeBlock& block, const SiteBlock& response, const SpanBlock* spans, int below,
              const SiteTail* tails = nullptr) {
    if (--blocks_left_ < 0) return false;
    if (spans == nullptr) {
      move_to_block(own_spans_, isa_, tree_, block, degree_);
      spans = &own_spans_;
    }
    SiteFinding found;
    SNYQ_DISPATCH(isa_, examine_site)(view_, response, spans->block(), spans->mirrored(), found);
    for (std::size_t lane = 0; lane < block.count; ++lane) {
      const TreeSegment& segment = block.segments[lane];
      if ((found.proved >> lane & 1U) != 0) {
        step(segment, lane_of(found.normal, lane), found.nearest.lane[lane]);
      } else if (segment.child != kNoIndex) {
        if (!follow(segment.child)) return false;
      } else {
        if (below == kLevelsBelowLeaves) return false;
        const TreeBlock parts = split(segment);
        SiteBlock restricted;
        restrict_to(response, lane, segment, parts, restricted);
        if (!follow(parts, restricted, nullptr, below + 1)) return false;
      }
      // Closing is tried wherever going on would take another block.
      const bool is_next_proved = lane + 1 < block.count && (found.proved >> (lane + 1) & 1U) != 0;
      if (tails == nullptr || is_next_proved) continue;
      const Stretch& stretch = tree_.stretches[segment.stretch];
      if (!stretch.rises() || segment.stretch + 1 < tree_.stretches.size()) continue;
      added_ = close(stretch.at(segment.to), tails[lane]);
      if (added_) return false;
    }
    return true;
  }

  static TreeBlock split(const TreeSegment& segment) {
    TreeBlock parts{{}, kBlock};
    double from = segment.from;
    for (std::size_t k = 1; k <= kBlock; ++k) {
      const double share = static_cast<double>(kBlock - k) / kBlock;
      const double to = segment.to - share * (segment.to - segment.from);
      parts.segments[k - 1] = {segment.stretch, from, to, kNoIndex};
      from = to;
    }
    return parts;
  }

  void step(const TreeSegment& segment, std::complex<double> normal, double t) {
    const std::size_t arc = sites_.cell_of_.size();
    if (segment.stretch < arc)
      return cells_[sites_.cell_of_[segment.stretch]].step(normal.real(), normal.imag());
    const bool is_left = sites_.contour_.guards_origin && segment.stretch == arc + 1;
    if (segment.stretch == arc || is_left) {
      circle_.step(normal.real(), normal.imag());
      circle_ends_negative_ = normal.real() < 0;
    }
    if (is_left) return;
    contour_.step(normal.real(), normal.imag());
    const ClosestPoint here{normal, segment.stretch,
                            (segment.from + segment.to + t * (segment.to - segment.from)) / 2};
    if (std::norm(normal) < std::norm(nearest_.value)) nearest_ = here;
    if ((normal.imag() < 0) != (last_.value.imag() < 0)) note_crossing(here);
    last_ = here;
  }

  // A root that a request adds takes f once more round 0, clockwise. One that grows fast keeps f
  // far from 0, so where f passes the negative axis marks it better than where f is least.
  void note_crossing(const ClosestPoint& here) {
    const bool is_clockwise = (std::conj(last_.value) * here.value).imag() < 0;
    const bool is_on_left = is_clockwise == (last_.value.imag() < 0);
    if (!is_on_left || tree_.stretches[here.stretch].is_arc()) return;
    crossings_ += is_clockwise ? 1 : -1;
    if (!is_clockwise || crossings_ != 1) return;
    crossing_ = std::norm(last_.value) < std::norm(here.value) ? last_ : here;
  }

  [[nodiscard]] double frequency_of(const ClosestPoint& point) const {
    const Stretch& stretch = tree_.stretches[point.stretch];
    return stretch.is_arc() ? 0 : stretch.at(point.place).imag();
  }

  // The count, if from s on f stays within a right angle of its leading term.
  [[nodiscard]] std::optional<int> close(std::complex<double> s, const SiteTail& tail) const {
    const FarRegion far{s.imag() * (1 - 1e-12), std::max(0.0, -s.real())};
    const auto times = [&](std::size_t k, int power, const Asymptote& a) {
      return FarRegion::product({power, 0, tail.centre[k], tail.radius[k]}, a);
    };
    const Asymptote f = frequency_.asymptote(far);
    const Asymptote k = voltage_.asymptote(far);
    const Asymptote own = far.sum(FarRegion::number(1), times(1, 0, k));
    const Asymptote inner = far.sum(times(0, 1, own), FarRegion::negated(times(2, 1, k)));
    Asymptote whole = far.sum(own, FarRegion::product(f, inner));
    // A loop that is past a singularity, alone or with the other, is for the whole grid to judge.
    if (std::min({own.centre, whole.centre, far.sum(FarRegion::number(1), times(0, 1, f)).centre}) <
        0)
      return std::nullopt;
    for (const Polynomial& den : doubtful_) {
      static constexpr double kOne = 1;
      const Fraction part{den, {&kOne, 1, 0}, 0, 0, false};
      const Asymptote factor = asymptote_of(&part, &part + 1, far);
      const double size = std::abs(factor.centre);
      whole =
          FarRegion::product(whole, {factor.degree, 0, factor.centre / size, factor.radius / size});
    }
    if (!whole.is_clear() || (whole.advance != 0 && whole.degree <= 0)) return std::nullopt;
    const double ahead = whole.advance == 0 ? 0 : whole.advance * s.imag() / whole.degree;
    return contour_.zeros(whole.centre < 0, whole.degree,
                          whole.degree == 0 ? 0 : std::arg(s) + ahead);
  }

  const Sites& sites_;
  const SiteTree& tree_;
  Isa isa_;
  Loop frequency_, voltage_;
  std::vector<Polynomial> doubtful_;
  RequestView view_{};
  int degree_ = 1, blocks_left_ = 0;
  const SiteBlock* responses_ = nullptr;
  SpanBlock own_spans_;
  Winding contour_, circle_;
  std::vector<Winding> cells_;
  std::optional<int> added_;
  bool circle_ends_negative_ = false;
  ClosestPoint nearest_, last_, crossing_;
  int crossings_ = 0;
};

Sites::Sites(const Equations& equations, const std::vector<std::size_t>& buses, double base_mva,
             SiteContour contour, const Execution& execution,
             const std::function<void(double)>& progress)
    : contour_(std::move(contour)),
      tree_(tree_of(equations, buses, base_mva, contour_, execution, progress)),
      spans_(tree_.blocks.size()) {
  for (std::size_t k = 0; k < contour_.cells.size(); ++k)
    cell_of_.insert(cell_of_.end(), contour_.cells[k].size(), k);
  for (std::size_t k = 0; k < spans_.size(); ++k) {
    move_to_block(spans_[k], execution.isa, tree_, tree_.blocks[k], kSharedDegree);
  }
}

SiteChanges Sites::judge(const AgentTable& frequency, const AgentTable& voltage,
                         const std::vector<std::size_t>& requests,
                         const std::vector<std::size_t>& sites, const Execution& execution) const {
  if (frequency.size != voltage.size)
    throw std::invalid_argument("loops: the tables' sizes differ");
  // Going site by site keeps each one's response in the cache.
  std::vector<std::size_t> starts(tree_.sites + 1), order(requests.size());
  for (const std::size_t site : sites) ++starts.at(site + 1);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (std::size_t k = 0; k < order.size(); ++k) order[starts[sites[k]]++] = k;
  const std::size_t cells = contour_.cells.size();
  SiteChanges changes{std::vector<std::int32_t>(order.size()),
                      std::vector<std::int32_t>(order.size() * cells),
                      std::vector<double>(order.size())};
  parallel_for(execution, order.size(), 256, [&](std::size_t begin, std::size_t end, std::size_t) {
    SiteJudge judge(*this, execution.isa);
    for (std::size_t at = begin; at < end; ++at) {
      const std::size_t k = order[at];
      changes.added[k] = judge.judge(frequency, voltage, requests[k], sites[k],
                                     changes.in_cells.data() + k * cells);
      changes.frequency[k] = judge.frequency_at_fault;
    }
  });
  return changes;
}

}  // namespace snyq
