// Bounds on an agent for all |s| ≥ W in Ω, from its leading coefficients.
#pragma once

#include <complex>

#include "proof/contour.hpp"
#include "simd/proof_kernel.hpp"
#include "snyq/verdict.hpp"

namespace snyq {

// The disc |z - centre| ≤ radius. The radius is infinite or NaN where no bound was found.
struct Disc {
  double centre;
  double radius;
};

class Tail {
 public:
  // The form and the contour must outlive it.
  Tail(const Form& form, const Contour& contour);

  // Discs that hold A(s) / s^denominator_degree and N(s) / s^numerator_degree for |s| ≥ W in Ω.
  // W may be infinite.
  [[nodiscard]] Disc denominator(double w) const { return sum(false, w); }
  [[nodiscard]] Disc numerator(double w) const;
  [[nodiscard]] int denominator_degree() const { return degree_[0]; }
  [[nodiscard]] int numerator_degree() const { return degree_[1]; }

  // True if, for all |s| ≥ W in the upper half of Ω, Re(turn · (1 + vertex)) > 0 and
  // |arg(P(s) / (sign · s^power))| < π/2 - 1e-5, for the `sign` and `power` that it then sets.
  bool closes(double w, std::complex<double> turn);
  // Why no W is high enough, if that is so. It is `precision` if leading terms cancel, or the
  // bound is too coarse to tell.
  [[nodiscard]] Cause fault(std::complex<double> turn) const;

  [[nodiscard]] bool negative() const { return negative_; }
  [[nodiscard]] int power() const { return power_; }

 private:
  [[nodiscard]] Disc sum(bool in_numerator, double w) const;
  [[nodiscard]] bool vertex_inside(Disc a, double w, std::complex<double> turn) const;

  const Form& form_;
  const Contour& contour_;
  int degree_[2];
  bool has_numerator_ = false;
  bool negative_ = false;
  int power_ = 0;
};

}  // namespace snyq
