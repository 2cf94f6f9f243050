// What the joint proofs share: Bernstein points, and a proof that a matrix is positive definite.
#pragma once

#include <complex>
#include <vector>

#include "execution.hpp"
#include "port/gain.hpp"

namespace snyq::joint {

using Complex = std::complex<double>;

// The real and the imaginary part of a sum of n complex products each sum 2 n real ones, in any
// order. So it is off by at most √2 · 2 n · ε/2 of the sum of the products' magnitudes.
constexpr double rounding_of_sum(double products) { return 1.5 * products * kEpsilon; }

// From the terms of a polynomial in t to points whose convex hull holds it for |t| ≤ 1, by point
// and term. Each weight is at most 1 in size, and one rounding off.
std::vector<std::vector<double>> bernstein_weights(std::size_t degree);

// out = Σ factors[k] · rows[k], for rows of this length.
void combine(Isa isa, const std::vector<Complex>& factors, const std::vector<const Complex*>& rows,
             std::size_t length, Complex* out);

// True only if the Hermitian part of the matrix, less this diagonal of numbers ≥ 0, is positive
// definite.
bool is_positive(Isa isa, const Complex* matrix, const std::vector<double>& less);

}  // namespace snyq::joint
