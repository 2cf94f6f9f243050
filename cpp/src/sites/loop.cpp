#include "sites/loop.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "proof/form.hpp"
#include "proof/routh.hpp"

namespace snyq {
namespace {

Polynomial without_low_zeros(const double* c, int size) {
  Polynomial p{c, size, 0};
  for (; p.size > 0 && c[p.size - 1] == 0; --p.size) ++p.low;
  return p;
}

}  // namespace

void Loop::read(const AgentTable& table, std::size_t agent, bool is_frequency) {
  static constexpr double kOne = 1;
  const int count = read_terms(table, agent, terms_.data());
  parts_.clear();
  scaled_.clear();
  scaled_.reserve(static_cast<std::size_t>(count) * (kMaxOrder + 1));  // the parts point into it
  degree_ = 1;
  origin_poles_ = 0;
  std::for_each_n(terms_.begin(), count, [&](const Term& term) {
    Polynomial num = without_low_zeros(term.num, term.num_size);
    Polynomial den = without_low_zeros(term.den, term.den_size);
    if (num.size == 0 && den.size == 1) return;
    if (term.role == Role::frequency) ++num.low;
    if (is_frequency) ++den.low;
    const int shared = num.size == 0 ? den.low : std::min(num.low, den.low);
    num.low = std::max(0, num.low - shared);
    den.low -= shared;
    if (den.size == 1) {
      const std::size_t at = scaled_.size();
      for (int k = 0; k < num.size; ++k) scaled_.push_back(num.c[k] / den.c[0]);
      num.c = &scaled_[at];
      den.c = &kOne;
    }
    degree_ = std::max({degree_, degree_of(num), degree_of(den)});
    origin_poles_ += den.low;
    const double delay = num.size == 0 ? 0 : term.delay;
    parts_.push_back({num, den, delay, delay, false});
  });
}

Asymptote Loop::asymptote(const FarRegion& region) const {
  const auto acts = [](const Fraction& part) { return part.num.size > 0; };
  return std::any_of(begin(), end(), acts) ? asymptote_of(begin(), end(), region)
                                           : FarRegion::number(0);
}

bool is_surely_damped(const Polynomial& p, double damping_ratio, double radius) {
  double others = 0;
  for (int k = 0; k + 1 < p.size; ++k) others = (others + std::abs(p.c[k])) * radius;
  if (!(others < 0.999 * std::abs(p.c[p.size - 1]) && plainly_stable(p.c, p.size))) return false;
  if (damping_ratio == 0 || p.size < 3) return true;
  return p.size == 3 &&
         p.c[1] / p.c[0] * (p.c[1] / p.c[2]) > 4.000001 * damping_ratio * damping_ratio;
}

}  // namespace snyq
