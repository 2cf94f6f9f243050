#include "proof/cover.hpp"

#include <algorithm>
#include <cmath>

#include "jet_lanes.hpp"

namespace snyq {
namespace {

// The first cut. These only set the speed: a segment that proves nothing is split.
constexpr double kArcSegments = 4.4;
constexpr double kLineRatio = 1.35;  // as long as a quotient by a cubic can be bounded over
// Shallow nodes serve many agents. Deep ones serve one agent's resonance, and would fill memory.
constexpr int kDeepestKept = 3;
constexpr std::size_t kMostKept = 1024;

}  // namespace

std::optional<std::array<Segment, kBlock>> eighths(const Segment& whole) {
  const double width = whole.to - whole.from;
  // Each part must span two units in the last place, so that its ends differ.
  if (!(width > 16 * kEpsilon * (whole.on_arc ? 1 : whole.to))) return std::nullopt;
  std::array<Segment, kBlock> parts{};
  double from = whole.from;
  for (std::size_t k = 0; k < kBlock; ++k) {
    const double to =
        k + 1 == kBlock ? whole.to : whole.from + width * static_cast<double>(k + 1) / kBlock;
    parts[k] = {whole.on_arc, from, to, whole.turn};
    from = to;
  }
  return parts;
}

Node::Node(const Contour& contour, double thickness, const std::array<Segment, kBlock>& segments)
    : segments_(segments) {
  block_.on_axis = true;
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    const Segment& segment = segments[lane];
    const std::complex<double> centre = contour.at(segment.centre());
    const double half = (segment.to - segment.from) / 2;
    // Rounding moves the centre and the ends, and the joint of arc and line, by less than this.
    // On the arc the angle is under π and three roundings off (4.8 ε), sine and cosine add 2 ε, and
    // the half-width and the products 4 ε. On the line it is less.
    double rest = 16 * kEpsilon * (std::abs(centre.real()) + centre.imag()) + thickness;
    double leftmost = contour.at({segment.on_arc, segment.to}).real();
    set(block_.s, 0, lane, centre);
    if (segment.on_arc) {
      // s0 exp(j a t), whose series from the third term on is under |s0| a³/6.
      const double a = half * contour.arc_angle();
      set(block_.s, 1, lane, centre * std::complex<double>(0, a));
      set(block_.s, 2, lane, centre * (-a * a / 2));
      rest += contour.radius() * a * a * a / 6;
      leftmost -= 16 * kEpsilon * contour.radius();
    } else {
      set(block_.s, 1, lane,
          {segment.from < contour.tilt_top() ? -contour.slope() * half : 0, half});
    }
    block_.s.rest[lane] = rest;
    block_.reach[lane] = contour.slope() > 0 ? std::max(0.0, -leftmost * kReachSlack) : 0;
    block_.cos[lane] = segment.turn.real();
    block_.sin[lane] = segment.turn.imag();
    block_.on_axis = block_.on_axis && centre.real() == 0;
    block_.reaches_left = block_.reaches_left || block_.reach[lane] > 0;
    block_.reversed = block_.reversed || segment.turn.real() < 0;
  }
}

const SegmentBlock& Node::block(Isa isa, int degree) {
  if (powers_.size() <= static_cast<std::size_t>(degree)) {
    powers_.resize(static_cast<std::size_t>(degree) + 1);
    SNYQ_DISPATCH(isa, raise_powers)(block_.s, degree, powers_.data());
    block_.powers = powers_.data();
  }
  return block_;
}

Cover::Cover(const Contour& contour, const Schedule& schedule, double thickness)
    : contour_(contour),
      thickness_(thickness),
      tail_turn_(direction(schedule.line.back().theta)),
      end_(contour.line_start()) {
  double from = 0;
  for (const Piece& piece : schedule.arc) {
    const double start = from;
    const int count = static_cast<int>(std::ceil((piece.until - start) * kArcSegments));
    for (int k = 1; k <= count; ++k) {
      const double to = k == count ? piece.until : start + (piece.until - start) * k / count;
      add({true, from, to, direction(piece.theta)});
      from = to;
    }
  }
  // A shifted line starts just below the radius. It takes the angle that the axis starts with.
  const double first = contour.shift() > 0 ? contour.radius() : end_;
  for (std::size_t k = 0; k + 1 < schedule.line.size(); ++k) {
    const Piece& piece = schedule.line[k];
    if (piece.until > first) add_line(piece.until, direction(piece.theta));
  }
  add_line(contour.tilt_top(), tail_turn_);
  extend();
  base_size_ = roots_.size();
}

void Cover::add(const Segment& segment) {
  pending_[pending_size_++] = segment;
  if (!segment.on_arc) end_ = segment.to;
  if (pending_size_ < kBlock) return;
  roots_.push_back(std::make_unique<Node>(contour_, thickness_, pending_));
  pending_size_ = 0;
}

void Cover::add_line(double to, std::complex<double> turn) {
  for (const double stop : {std::min(to, contour_.tilt_top()), to}) {
    if (!(stop > end_)) continue;
    const int count = static_cast<int>(std::log(stop / end_) / std::log(kLineRatio)) + 1;
    const double ratio = std::pow(stop / end_, 1.0 / count);
    for (int k = 1; k <= count; ++k) add({false, end_, k == count ? stop : end_ * ratio, turn});
  }
}

void Cover::extend() {
  do {
    add({false, end_, end_ * kLineRatio, tail_turn_});
  } while (pending_size_ > 0);
}

Node& Cover::root(std::size_t index) {
  while (roots_.size() <= index) extend();
  return *roots_[index];
}

Node* Cover::split(Node& node, std::size_t lane, int depth, std::unique_ptr<Node>& temporary) {
  if (node.children_[lane]) return node.children_[lane].get();
  const auto parts = eighths(node.segments_[lane]);
  if (!parts) return nullptr;
  const bool keep = depth < kDeepestKept && kept_ < kMostKept;
  kept_ += keep ? 1 : 0;
  std::unique_ptr<Node>& owner = keep ? node.children_[lane] : temporary;
  owner = std::make_unique<Node>(contour_, thickness_, *parts);
  return owner.get();
}

}  // namespace snyq
