// The argument of a grid's det T(s), with each bus's own loop taken exactly and every step proved.
//
// With all plants eliminated, det T is det A times the pivots. Let X be the inverse of A at a
// sample, let the two rows of bus b have moved from there by Δ_b, and let Z_b be the block of X
// from that bus to what its plants read. With Z, Δ and C block diagonal,
//
//     det A = det X⁻¹ · Π f_b · det(I + M),    f_b = det(I + Δ_b Z_b),
//     M = C (X - Z),                           C_b = (I + Δ_b Z_b)⁻¹ Δ_b.
//
// M has no trace. If ρ = ‖R^-½ M R^½‖_F < 1 for a positive diagonal R, its eigenvalues have
// Σ |λ|² ≤ ρ², so det(I + M) is not 0, and its logarithm is under -log(1 - ρ) - ρ. Only what passes
// between buses counts in ρ: hundreds of regulators or rotors that each move alone do not.
//
// Each f_b and each pivot need only keep within a right angle on the span. They are evaluated where
// two spans meet, so their enclosures' errors do not add up. The backward error of the factors
// enters as one more block of Δ, without a Z. Past the top, the same holds round the limit of A.
#pragma once

#include <optional>
#include <vector>

#include "exact/bus_pattern.hpp"
#include "exact/closure.hpp"
#include "exact/phase.hpp"

namespace snyq {

// It gives up where a plant on a held bus has a root on the path, or where a pivot of the network
// is too weak. `follow_phase` and `close_tail` may then succeed.
class BusWalker {
 public:
  using OtherWalk = std::function<Walk(const std::vector<Stretch>&)>;

  // Throws as `condense` does.
  BusWalker(const Equations& equations, const Execution& execution);

  // As `follow_phase`, but the phases of the trail are NaN: only those at meetings are proved.
  // Parts on which the bound on rounding would keep the steps short are left to `other`.
  [[nodiscard]] Walk follow(const std::vector<Stretch>& stretches, const Execution& execution,
                            const std::function<void(double)>& progress,
                            const std::vector<Pace>& paces, const OtherWalk& other) const;
  // As `close_tail`. There is none if an entry of A grows with s.
  [[nodiscard]] std::optional<Closure> close(double least, double shift, Isa isa) const;

 private:
  Unordered system_;
  BusPattern pattern_;
};

}  // namespace snyq
