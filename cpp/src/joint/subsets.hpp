// The proof that I + diag(t) K Z is regular on a piece, for all sizes t in [0, 1].
//
// With Herm(D) ≻ 0 and Herm(D (I + M)) ≻ 0 for a block-diagonal D, the Hermitian part of
// D t⁻¹ (I + t M) = D (t⁻¹ - I) + D (I + M) is positive too, and a size of 0 only drops a block.
// So no root crosses the piece while requests shrink or leave.
#pragma once

#include <array>
#include <vector>

#include "joint/site_response.hpp"

namespace snyq::joint {

// One request. Its block of D is right⁻ᴴ left for the two as they are, so they carry no rounding.
struct Member {
  PortGain gain;
  std::size_t site;
  std::array<Complex, 4> left, right;
};

// Whether the multiplier serves for all that the enclosures hold. Z has a degree of at most 2.
bool multiplier_serves(Isa isa, const std::vector<Member>& members, const EnclosedMatrix& response);

}  // namespace snyq::joint
