// Plain factors of A at eight points, and weights from random solves. The weights prove nothing.
#pragma once

#include <cstdint>
#include <vector>

#include "exact/pattern.hpp"
#include "simd/solve_kernel.hpp"

namespace snyq {

// About the Frobenius norm of the weighted A⁻¹, from what `probe` gives and the columns' weights.
Lanes weighted_norm(const std::vector<Lanes>& squares, const std::vector<NodeWeights>& weights);

// Not for sharing between threads.
class Factors {
 public:
  Factors(Isa isa, const PatternView& pattern)
      : view(pattern),
        values(2 * std::size_t{pattern.start[pattern.size]}),
        x(pattern.size),
        isa_(isa) {}

  void factorise(const JetBlock* h);
  // `errors` then bounds the backward error: of the factors, and with `for_solves` of solves too.
  void bound_errors(const JetBlock* h, const NodeWeights* scales, bool for_solves);
  // x becomes A⁻¹ x, or the same with Aᵀ.
  void solve(bool transposed = false);
  // The mean square of each of these rows of A⁻¹ R^½ g for random g, or the same with Aᵀ and K.
  [[nodiscard]] std::vector<Lanes> probe(const std::vector<Index>& columns,
                                         const std::vector<NodeWeights>& weights, bool transposed,
                                         std::uint64_t seed);
  // Weights that give these rows of A⁻¹ about one size. They are shared between each row and its
  // column as the scales of all columns say, or evenly if those are null.
  [[nodiscard]] std::vector<NodeWeights> balance(const std::vector<Index>& columns,
                                                 const NodeWeights* scales, std::uint64_t seed);

  PatternView view;
  std::vector<ComplexLanes> values;
  std::vector<NodeWeights> errors;
  std::vector<ComplexLanes> x;

 private:
  Isa isa_;
};

}  // namespace snyq
