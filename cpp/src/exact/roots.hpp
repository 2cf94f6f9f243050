// Roots of det A(s) by Rayleigh quotient iteration. No verdict depends on them.
#pragma once

#include <complex>
#include <cstddef>

#include "exact/dynamics.hpp"
#include "exact/pattern.hpp"

namespace snyq {

// Moves each guess to a root near it, or to NaN.
void refine_roots(const Pattern& pattern, const Dynamics& dynamics, std::complex<double>* guesses,
                  std::size_t count, const Execution& execution);

// For each root, a row of `shapes` takes the right null vector x for every unknown. A row of
// `shares` takes y_i H'_ij x_j for every entry of H, to a common factor, where y is the left null
// vector.
void mode_shapes(const Pattern& pattern, const Dynamics& dynamics,
                 const std::complex<double>* roots, std::size_t count, const Execution& execution,
                 std::complex<double>* shapes, std::complex<double>* shares);

}  // namespace snyq
