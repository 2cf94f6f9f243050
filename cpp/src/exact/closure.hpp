// Closes the contour: a frequency past which det A follows its leading terms.
//
// Divide the row of each diagonal entry of H that grows by that entry. The matrix then tends to a
// constant B, from which it differs by R^½ C K^½ for any positive diagonal R and K. With
// G = K^½ B⁻¹ R^½,
//
//     det A = det B · Π (the entries that grow, each over a positive unit) · det(I + C G).
//
// The eigenvalues of C G have Σ |λ| ≤ ‖C‖_F ‖G‖_F. If that is under 1, then A is regular, and the
// last factor's argument is under π/2. One sparse factorisation bounds ‖G‖_F.
#pragma once

#include <optional>
#include <vector>

#include "exact/dynamics.hpp"
#include "exact/pattern.hpp"

namespace snyq {

// Neither det A nor a pivot has a zero or pole with |s| ≥ top and Re s ≥ shift.
struct Closure {
  double top;
  // Their product's argument grows by this, give or take less than π/2, from the real axis to
  // shift + j top.
  double turn;
  bool negative;  // on the real axis
};

// The top is at least `least`. There is none if a delayed term keeps up with the others.
std::optional<Closure> close_tail(const Pattern& pattern, const Dynamics& dynamics, double least,
                                  double shift, Isa isa);

// Adds to a closure a factor that is clear of zero past its top, and has this jet's first lane at
// `s`, the top's corner. Returns the share by which rounding may have moved that value.
double add_far_factor(Closure& closure, const Asymptote& far, const JetBlock& jet,
                      std::complex<double> s);

// A at high frequency, as above.
class Limit {
 public:
  // The pattern and the dynamics must outlive it. Zeros on the diagonal of B are moved by `nudge`
  // times their stiffness, which the difference takes back.
  Limit(const Pattern& pattern, const Dynamics& dynamics, double reach, double nudge);

  // Bounds the difference for |s| ≥ w. Returns the sum of its entries, each over its nodes'
  // stiffness, which is infinite or NaN where no bound was found.
  double move_to(double w);
  // Chooses R and K for the present difference, plus `added` for each column if that is not empty.
  // Returns a bound on ‖G‖_F, or NaN.
  double weigh(const std::vector<double>& added, Isa isa);
  // At least ‖C‖_F, for the present difference and the weights that were chosen.
  [[nodiscard]] double difference() const;

  // B, without any entry of H.
  [[nodiscard]] PatternView view() const;
  [[nodiscard]] bool is_scaled(Index column) const { return grower_[column] != kNoIndex; }
  [[nodiscard]] const std::vector<double>& row_weights() const { return row_weights_; }
  [[nodiscard]] const std::vector<double>& column_weights() const { return column_weights_; }
  [[nodiscard]] std::optional<Closure> closure(double shift, Isa isa) const;

 private:
  // An entry in which the scaled matrix may differ from L.
  struct Moving {
    Index row, column, entry;
    double* value;  // in B
    double constant, unit, deviation;
  };

  void list_moving();
  [[nodiscard]] Asymptote scaled(const Moving& moving) const;

  const Pattern& pattern_;
  const Dynamics& dynamics_;
  FarRegion region_;
  std::vector<Asymptote> discs_;
  std::vector<Index> grower_;  // the entry of H that grows on each diagonal, or kNoIndex
  // Where entries off the diagonal grow too, their column is divided by s to this power, and the
  // row by that much less.
  std::vector<int> lowered_;
  std::vector<double> lower_, upper_, units_, row_weights_, column_weights_;
  std::vector<Index> nothing_placed_;
  std::vector<Moving> moving_;
  bool negative_ = false;  // det B
};

}  // namespace snyq
