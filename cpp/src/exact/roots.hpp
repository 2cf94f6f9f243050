// Roots of det(L + diag(h(s))) by Rayleigh quotient iteration. No verdict depends on them.
#pragma once

#include <complex>
#include <cstddef>

#include "exact/diagonal.hpp"
#include "exact/pattern.hpp"

namespace snyq {

// Moves each guess to a root near it, or to NaN.
void refine_roots(const Pattern& pattern, const Diagonal& diagonal, std::complex<double>* guesses,
                  std::size_t count, const Execution& execution);

// For each root, a row of `shapes` takes the right null vector x at every bus. A row of `shares`
// takes |y_i h_i' x_i| for every entry of h, where y is the left null vector.
void mode_shapes(const Pattern& pattern, const Diagonal& diagonal,
                 const std::complex<double>* roots, std::size_t count, const Execution& execution,
                 std::complex<double>* shapes, double* shares);

}  // namespace snyq
