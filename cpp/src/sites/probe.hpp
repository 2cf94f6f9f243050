// Plain factors of A at eight points, and weights from random solves. The weights prove nothing.
#pragma once

#include <cstdint>
#include <vector>

#include "exact/pattern.hpp"
#include "simd/solve_kernel.hpp"

namespace snyq {

// Not for sharing between threads.
class Factors {
 public:
  Factors(Isa isa, const PatternView& pattern)
      : view(pattern),
        values(2 * std::size_t{pattern.start[pattern.size]}),
        errors(pattern.size),
        x(pattern.size),
        isa_(isa) {}

  // `errors` then bounds the backward error: of the factors, and with `for_solves` of solves too.
  void factorise(const JetBlock* h, bool for_solves);
  // x becomes A⁻¹ x.
  void solve();
  // Weights on these columns that give their rows of A⁻¹ about the same size.
  [[nodiscard]] std::vector<Lanes> balance(const std::vector<Index>& columns, std::uint64_t seed);
  // Scales the weights so that the weighted A⁻¹ has about this Frobenius norm, by at most `most`.
  void normalise(const std::vector<Index>& columns, std::vector<Lanes>& weights, double norm,
                 double most, std::uint64_t seed);

  PatternView view;
  std::vector<ComplexLanes> values;
  std::vector<Lanes> errors;
  std::vector<ComplexLanes> x;

 private:
  // The mean square of each of these rows of A⁻¹ W^½ g, for random g.
  std::vector<Lanes> probe(const std::vector<Index>& columns, const std::vector<Lanes>& weights,
                           std::uint64_t seed);

  Isa isa_;
};

}  // namespace snyq
