// The series of the logarithm of a product of factors 1 + a t + b t² + r, for |t| ≤ 1.
//
// Let u = |a| + |b| + |r| < 1. Then r moves a factor's logarithm by at most |r| / (1 - u). Without
// r its derivative is Σ q_k t^k, where q_0 = a, q_1 = 2 b - a² and q_k = -a q_(k-1) - b q_(k-2).
// The terms from n on come to exactly (q_n t^n - b q_(n-1) t^(n+1)) / (1 + a t + b t²).
#pragma once

#include "simd/complex_lanes.hpp"

namespace snyq::SNYQ_ISA {

class LogSum {
 public:
  // `a` and `b` may be 16 ε off. Unless u < 0.9, the sum is spoilt.
  SNYQ_INLINE void take(Complex a, Complex b, Real r) {
    const Real size_b = magnitude(b);
    const Real u = magnitude(a) + size_b;
    const Real over = u + r < 0.9 ? 1.0 / (1.0 - u - r) : splat(NAN);
    Complex before = a, next = multiply_subtract(a, a, b + b);
    rates_[0] += a.im;
    for (std::size_t k = 1; k < kLogOrder; ++k) {
      rates_[k] += next.im;
      const Complex after = multiply_subtract(a, next, multiply_subtract(b, before, Complex{}));
      before = next;
      next = after;
    }
    tail_ += (magnitude(next) + size_b * magnitude(before)) * over;
    rest_ += r * over;
    all_ += u;
    count_ += 1;
  }

  // Each q_k is under 2 u, and errs from its recurrence by under 50 ε u. Over 1 - u, and
  // integrated, that is under 1200 ε u in all. Each addition to the sums adds ε times at most 4 u a
  // factor.
  SNYQ_INLINE void report(LogSeries& out, std::size_t at) const {
    for (std::size_t k = 0; k < kLogOrder; ++k) {
      store(out.turn[k].lane + at, rates_[k] / static_cast<double>(k + 1));
    }
    store(out.tail.lane + at, tail_ * (kSlack / (kLogOrder + 1)));
    store(out.rest.lane + at, rest_ * kSlack + (count_ + 300) * kEpsilon * (4 * all_ + 1));
  }

 private:
  Real rates_[kLogOrder] = {};
  Real tail_{}, rest_{}, all_{};
  double count_ = 0;
};

}  // namespace snyq::SNYQ_ISA
