// The part of A(s) = L + diag(h(s)) that depends on s. Each entry of h is a sum of terms.
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

#include "agent_table.hpp"
#include "execution.hpp"
#include "jet_lanes.hpp"
#include "simd/determinant_kernel.hpp"

namespace snyq {

// For |s| ≥ W and Re s ≥ -reach, h(s) / (s^degree exp(s advance)) is within `radius` of `centre`.
struct Asymptote {
  int degree;
  double advance, centre, radius;
};

class Diagonal {
 public:
  // Agent k adds scales[k] · (s ΣF + ΣR) to entry nodes[k], and `nodes` does not fall. An agent
  // with numerator terms adds scales[k] times their sum instead. The table is copied.
  Diagonal(const AgentTable& table, const std::int64_t* nodes, const double* scales);
  Diagonal(const Diagonal&) = delete;
  Diagonal& operator=(const Diagonal&) = delete;

  [[nodiscard]] std::size_t size() const { return first_.size() - 1; }
  [[nodiscard]] DiagonalView view() const { return {size(), first_.data(), parts_.data()}; }
  [[nodiscard]] int degree() const { return degree_; }

  [[nodiscard]] std::vector<Asymptote> asymptotes(double w, double reach) const;
  // A lower bound on the order of each entry's zero at the origin. A pole's order is negative.
  [[nodiscard]] std::vector<std::int64_t> origin_orders() const;
  // Each denominator's entry, and its coefficients without the roots at the origin. With
  // `doubtful`, only those that may have a root with Re s ≥ 0.
  [[nodiscard]] std::vector<std::pair<std::size_t, std::vector<double>>> denominators(
      bool doubtful) const;
  // True if no denominator has a root with 0 < |s| ≤ radius.
  [[nodiscard]] bool has_no_pole_within(double radius) const;

 private:
  std::vector<double> coefficients_;
  std::vector<Fraction> parts_;
  std::vector<Index> first_;
  int degree_ = 1;
};

// The points centre + t · tangent for |t| ≤ 1, or the arc round the origin that leaves the centre
// with that tangent.
struct Span {
  std::complex<double> centre, tangent;
  bool on_arc;
  double blur;  // how far rounding may have moved the points
};

// Encloses h over eight spans at a time. Not for sharing between threads.
class Encloser {
 public:
  Encloser(Isa isa, const Diagonal& diagonal);

  // Lanes past `count` repeat the last span.
  SideFinding enclose(const Span* spans, std::size_t count);
  [[nodiscard]] const JetBlock* jets() const { return jets_.data(); }

 private:
  Isa isa_;
  const Diagonal& diagonal_;
  std::vector<JetBlock> powers_, jets_;
};

}  // namespace snyq
