// One control loop of a request, as the kernels take it.
#pragma once

#include <vector>

#include "agent_table.hpp"
#include "exact/dynamics.hpp"

namespace snyq {

// A frequency loop stands for ΣF + ΣR / s, which is its K over s. A voltage loop stands for ΣR.
class Loop {
 public:
  Loop() : terms_(kMaxTerms) {}

  // The table must outlive the use of the parts.
  void read(const AgentTable& table, std::size_t agent, bool is_frequency);

  [[nodiscard]] const Fraction* begin() const { return parts_.data(); }
  [[nodiscard]] const Fraction* end() const { return parts_.data() + parts_.size(); }
  [[nodiscard]] int degree() const { return degree_; }
  // The poles at the origin, of all terms together.
  [[nodiscard]] int origin_poles() const { return origin_poles_; }
  [[nodiscard]] Asymptote asymptote(const FarRegion& region) const;

 private:
  std::vector<Term> terms_;
  std::vector<Fraction> parts_;
  std::vector<double> scaled_;
  int degree_ = 1;
  int origin_poles_ = 0;
};

// True only if every root of p, apart from any at the origin, has more than this damping ratio and
// lies outside the radius. It tries only what is quick.
bool is_surely_damped(const Polynomial& p, double damping_ratio, double radius);

}  // namespace snyq
