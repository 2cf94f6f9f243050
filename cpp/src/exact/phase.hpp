// The argument of det A(s), times the pivots of any elimination, with every step proved.
//
// Steps. Let X = A⁻¹ at a sample, and let A differ from its value there by R^½ C K^½, where R and K
// are diagonal. They hold the row and column sums of that difference, so ‖C‖₂ ≤ 1 by Schur's test.
// If ρ = ‖C‖₂ ‖K^½ X R^½‖_F < 1, the eigenvalues λ of X R^½ C K^½ have Σ |λ|² ≤ ρ². Then A stays
// regular, and log det moves by Σ log(1 + λ) = Σ λ, give or take -log(1 - ρ) - ρ. Each sample
// covers the span on which the error of that prediction stays under π/2. Rows of A may be divided
// first, as `weight_kernel.hpp` says.
//
// Bands. Where L is symmetric and all Im h_i have one sign, A is regular and all its pivots lie in
// one half-plane. The sum of their arguments is continuous, so only the band's ends are sampled.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <vector>

#include "exact/covering.hpp"

namespace snyq {

// One continuous branch of the argument, at the two ends of a stretch. Each is under π/2 off.
struct Turn {
  double begin = 0, end = 0;
};

// A sample, Newton's step from it towards a root, and the argument on its stretch's branch.
struct Footprint {
  std::complex<double> s, step;
  double phase;
  double reach;  // as in Sample
};

struct Walk {
  std::vector<Turn> turns;
  std::vector<Footprint> trail;
  // With an obstacle there are neither turns nor a trail.
  Obstacle obstacle = Obstacle::none;
  std::complex<double> where;
};

// The last three are as in `cover_stretches`.
Walk follow_phase(const Pattern& pattern, const Dynamics& dynamics,
                  const std::vector<Stretch>& stretches, const Execution& execution,
                  const std::function<void(double)>& progress, const std::vector<Pace>& paces = {},
                  double most_samples = HUGE_VAL);

}  // namespace snyq
