// The part H(s) of A(s) = L + H(s) that depends on s.
//
// In the paper's model each entry of H is a sum of terms. On a grid at full order the entries are
// what is left when each plant's inner unknowns are eliminated from a larger matrix of such sums.
// That matrix has the determinant det A times the pivots of the elimination.
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

#include "agent_table.hpp"
#include "exact/asymptote.hpp"
#include "execution.hpp"
#include "jet_lanes.hpp"
#include "simd/dynamics_kernel.hpp"

namespace snyq {

inline std::complex<double> lane_of(const ComplexLanes& z, std::size_t lane) {
  return {z.re.lane[lane], z.im.lane[lane]};
}

struct Elimination {
  std::vector<Step> steps;
  std::vector<double> constants;
  std::size_t slots = 0, entries = 0, pivots = 0;
};

// Sum i has the parts [first[i], first[i + 1]), which point into `coefficients`.
struct Sums {
  std::vector<double> coefficients;
  std::vector<Fraction> parts;
  std::vector<Index> first{0};
};

// The asymptote of one sum, for |s| ≥ w and Re s ≥ -reach.
Asymptote asymptote_of(const Fraction* first, const Fraction* end, const FarRegion& region);

class Dynamics {
 public:
  // Agent k adds scales[k] · (s ΣF + ΣR) to entry nodes[k], and `nodes` does not fall. An agent
  // with numerator terms adds scales[k] times their sum instead. The table is copied.
  Dynamics(const AgentTable& table, const std::int64_t* nodes, const double* scales);
  Dynamics(Sums sums, Elimination elimination);
  Dynamics(const Dynamics&) = delete;
  Dynamics& operator=(const Dynamics&) = delete;

  [[nodiscard]] bool eliminates() const { return !elimination_.steps.empty(); }
  [[nodiscard]] std::size_t size() const { return eliminates() ? elimination_.entries : sums(); }
  [[nodiscard]] SumsView view() const { return {sums(), sums_.first.data(), sums_.parts.data()}; }
  [[nodiscard]] const Elimination& elimination() const { return elimination_; }
  [[nodiscard]] int degree() const { return degree_; }

  // Those of the entries, and then those of the pivots.
  [[nodiscard]] std::vector<Asymptote> asymptotes(const FarRegion& region) const;

  // The rest speak of the sums.
  // A lower bound on the order of each one's zero at the origin. A pole's order is negative.
  [[nodiscard]] std::vector<std::int64_t> origin_orders() const;
  // Each denominator's sum, and its coefficients without the roots at the origin. With
  // `doubtful`, only those that may have a root with Re s ≥ 0.
  [[nodiscard]] std::vector<std::pair<std::size_t, std::vector<double>>> denominators(
      bool doubtful) const;
  // True if no denominator has a root with 0 < |s| ≤ radius.
  [[nodiscard]] bool has_no_pole_within(double radius) const;

 private:
  [[nodiscard]] std::size_t sums() const { return sums_.first.size() - 1; }

  Sums sums_;
  Elimination elimination_;
  int degree_ = 1;
};

// The points centre + t · tangent for |t| ≤ 1, or the arc round the origin that leaves the centre
// with that tangent.
struct Span {
  std::complex<double> centre, tangent;
  bool on_arc;
  double blur;  // how far rounding may have moved the points
  // Whether t ranges over the whole complex disc. An arc then turns by at most 1 to each side.
  bool is_disc = false;
};

// Eight spans as the kernels take them. Lanes past `count` repeat the last span.
class SpanBlock {
 public:
  void move_to(Isa isa, const Span* spans, std::size_t count, int degree);

  [[nodiscard]] int degree() const { return static_cast<int>(powers_.size()) - 3; }
  [[nodiscard]] const SegmentBlock& block() const { return block_; }
  [[nodiscard]] const SegmentBlock& mirrored() const { return mirrored_; }

 private:
  SegmentBlock block_{}, mirrored_{};
  std::vector<JetBlock> powers_;  // of s, and then the first two of -s
};

// Encloses H over eight spans at a time. Not for sharing between threads.
class Encloser {
 public:
  Encloser(Isa isa, const Dynamics& dynamics, bool keeps_pivots = false);

  // Lanes past `count` repeat the last span. With an elimination, no side is claimed.
  SideFinding enclose(const Span* spans, std::size_t count);
  // The same for spans of no length. It needs an elimination whose pivots are kept.
  void enclose_points(const Span* points, std::size_t count);
  // The entries, and then the pivots if they are kept.
  [[nodiscard]] const JetBlock* jets() const { return jets_.data(); }
  // Their product, unless they are kept.
  [[nodiscard]] const PivotFinding& pivots() const { return pivots_; }

 private:
  Isa isa_;
  const Dynamics& dynamics_;
  SpanBlock spans_;
  std::vector<JetBlock> slots_, jets_;
  PivotFinding pivots_{};
};

}  // namespace snyq
