// The contour cut into segments, in blocks of eight that split into eight again on demand.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "execution.hpp"
#include "proof/contour.hpp"
#include "simd/proof_kernel.hpp"

namespace snyq {

struct Segment {
  bool on_arc;
  double from, to;            // as in Position
  std::complex<double> turn;  // e^{jθ}

  [[nodiscard]] Position centre() const { return {on_arc, (from + to) / 2}; }
};

// A segment in eight, in rising order, unless floating point cannot split it.
std::optional<std::array<Segment, kBlock>> eighths(const Segment& whole);

// Eight segments, with what the kernel needs to know of them for any agent.
class Node {
 public:
  // Each segment stands for every point within `thickness` of it that is not left of Ω.
  // A line segment must not cross the contour's corner.
  Node(const Contour& contour, double thickness, const std::array<Segment, kBlock>& segments);

  // The block, with the powers of s up to `degree`.
  const SegmentBlock& block(Isa isa, int degree);
  [[nodiscard]] const Segment& segment(std::size_t lane) const { return segments_[lane]; }

 private:
  friend class Cover;
  SegmentBlock block_{};
  std::array<Segment, kBlock> segments_;
  std::vector<JetBlock> powers_;
  std::array<std::unique_ptr<Node>, kBlock> children_;
};

// Nodes are kept for the next agent, and are the same whichever agent asked first. So a thread
// has its own Cover, and results do not depend on how agents are shared out.
class Cover {
 public:
  Cover(const Contour& contour, const Schedule& schedule, double thickness);

  [[nodiscard]] const Contour& contour() const { return contour_; }
  [[nodiscard]] std::complex<double> tail_turn() const { return tail_turn_; }
  // The first this many roots reach into the last piece of the schedule.
  [[nodiscard]] std::size_t base_size() const { return base_size_; }

  // Roots run along the contour in order, without end.
  Node& root(std::size_t index);
  // A segment in eight, or null if floating point cannot split it. A node that is not worth
  // keeping is left in `temporary`.
  Node* split(Node& node, std::size_t lane, int depth, std::unique_ptr<Node>& temporary);

 private:
  void add(const Segment& segment);
  void add_line(double to, std::complex<double> turn);
  void extend();

  Contour contour_;
  double thickness_;
  std::complex<double> tail_turn_;
  double end_;  // of the line so far
  std::array<Segment, kBlock> pending_{};
  std::size_t pending_size_ = 0;
  std::vector<std::unique_ptr<Node>> roots_;
  std::size_t base_size_ = 0;
  std::size_t kept_ = 0;
};

}  // namespace snyq
