#include "joint/dense.hpp"

#include <memory>

#include "simd/dense_kernel.hpp"

namespace snyq::joint {

// Point i takes for t^k the mean of all products of k among i ones and (degree - i) minus ones.
std::vector<std::vector<double>> bernstein_weights(std::size_t degree) {
  const auto sums_of_products = [&](std::size_t ones) {
    std::vector<double> sums(degree + 1);
    sums[0] = 1;
    for (std::size_t n = 0; n < degree; ++n) {
      for (std::size_t k = n + 1; k > 0; --k) sums[k] += n < ones ? sums[k - 1] : -sums[k - 1];
    }
    return sums;
  };
  const std::vector<double> counts = sums_of_products(degree);
  std::vector<std::vector<double>> weights;
  for (std::size_t ones = 0; ones <= degree; ++ones) {
    weights.push_back(sums_of_products(ones));
    for (std::size_t k = 0; k <= degree; ++k) weights.back()[k] /= counts[k];
  }
  return weights;
}

void combine(Isa isa, const std::vector<Complex>& factors, const std::vector<const Complex*>& rows,
             std::size_t length, Complex* out) {
  std::vector<const double*> parts(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k) parts[k] = reinterpret_cast<const double*>(rows[k]);
  SNYQ_DISPATCH(isa, combine_rows)
  (rows.size(), reinterpret_cast<const double*>(factors.data()), parts.data(), length,
   reinterpret_cast<double*>(out));
}

// A factor R that was computed has Rᴴ R = A + E, where |E| is at most the rounding of a sum of
// n + 2 products, times |R|ᴴ |R| (Higham, Accuracy and Stability, 10.1). Forming A adds one more.
// Entry (i, j) of |R|ᴴ |R| is at most √(a_ii a_jj), to a factor near 1, so ±E is at most n times
// that rounding of the diagonal. Twice as much is taken off first, and 1e-150 for what underflows.
bool is_positive(Isa isa, const Complex* matrix, const std::vector<double>& less) {
  const std::size_t size = less.size(), panels = (size + kBlock - 1) / kBlock;
  const auto n = static_cast<double>(size);
  const double share = 2 * n * rounding_of_sum(n + 3);
  std::vector<double> diagonal(size);
  for (std::size_t i = 0; i < size; ++i) {
    const double own = matrix[i * size + i].real();
    diagonal[i] = own - (less[i] + share * std::abs(own) + 1e-150);
  }
  // The kernel fills it, and zeroing megabytes first would show.
  const std::unique_ptr<ComplexLanes[]> work(new ComplexLanes[kBlock * panels * (panels + 1) / 2]);
  return SNYQ_DISPATCH(isa, has_cholesky_factor)(size, reinterpret_cast<const double*>(matrix),
                                                 diagonal.data(), work.get());
}

}  // namespace snyq::joint
