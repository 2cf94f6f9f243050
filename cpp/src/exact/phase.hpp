// The argument of det(L + diag(h(s))) along a contour, with every step proved.
//
// Steps. Let X = A⁻¹ at a sample, and let A differ from its value there by W^½ C W^½, where W is
// diagonal. If ρ = ‖C‖₂ ‖W^½ X W^½‖_F < 1, the eigenvalues λ of X W^½ C W^½ have Σ |λ|² ≤ ρ². Then
// A stays regular, and log det moves by Σ log(1 + λ) = Σ λ, give or take -log(1 - ρ) - ρ. Each
// sample covers the span on which the error of that prediction stays under π/2.
//
// Bands. Where L is symmetric and all Im h_i have one sign, A is regular and all its pivots lie in
// one half-plane. The sum of their arguments is continuous, so only the band's ends are sampled.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <vector>

#include "exact/pattern.hpp"
#include "exact/stretch.hpp"

namespace snyq {

enum class Obstacle : std::uint8_t { none, precision, work_limit };

// One continuous branch of the argument, at the two ends of a stretch. Each is under π/2 off.
struct Turn {
  double begin = 0, end = 0;
};

// A sample, Newton's step from it towards a root, and the argument on its stretch's branch.
struct Footprint {
  std::complex<double> s, step;
  double phase;
};

struct Walk {
  std::vector<Turn> turns;
  std::vector<Footprint> trail;
  // With an obstacle there are neither turns nor a trail.
  Obstacle obstacle = Obstacle::none;
  std::complex<double> where;
};

// `progress` is called on the calling thread with the share that is done.
Walk follow_phase(const Pattern& pattern, const Diagonal& diagonal,
                  const std::vector<Stretch>& stretches, const Execution& execution,
                  const std::function<void(double)>& progress);

}  // namespace snyq
