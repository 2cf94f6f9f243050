// The proof that a grid bears any gains K = C + A Δ B with ‖Δ‖₂ ≤ 1, for diagonal C, A and B.
//
// A root would need u = -(C + A Δ B) Z u for some u ≠ 0. With Ẑ = B Z A and V = C / (A B), that
// gives ‖(I + V Ẑ) w‖ ≤ ‖Ẑ w‖ for w = A⁻¹ u. No w does so if, for a diagonal S with S² ≥ 1 - |V|²,
//
//     [[I + 2 Herm(V Ẑ), Ẑᴴ S], [S Ẑ, I]] ≻ 0,
//
// by its Schur complement. This is linear in Ẑ, so the Bernstein points of a piece decide. Each set
// is convex and holds K = 0, so plants can grow from nothing within it, and no root crosses.
#pragma once

#include <vector>

#include "joint/site_response.hpp"

namespace snyq::joint {

// An entry for each row of Z.
struct GainSets {
  std::vector<Complex> centre;
  std::vector<double> a, b;
};

// Whether the condition holds for every Z in the enclosure, with the sets times `share`.
bool bears(Isa isa, const GainSets& sets, double share, const EnclosedMatrix& response);

// A share up to 1 of the sets that is proved where low ≤ Im s ≤ high on the path, or else 0. If
// `high` is infinite, that is the tail from `low`, in the units of `SiteResponse::beyond`.
double share_borne(Isa isa, const GainSets& sets, SiteResponse& response, double low, double high);

}  // namespace snyq::joint
