// Dense complex matrices, by rows, with each entry's real part before its imaginary part.
#pragma once

#include <cstddef>

#include "simd/dynamics_kernel.hpp"

namespace snyq {

// out = Σ factors[k] · rows[k], for k < count and rows of `length` entries.
SNYQ_FOR_EACH_ISA(void combine_rows(std::size_t count, const double* factors,
                                    const double* const* rows, std::size_t length, double* out))

// Whether Cholesky's method runs through, with finite numbers, on the Hermitian matrix that has
// this diagonal and elsewhere the Hermitian part of `matrix`. With p blocks of columns, `work` has
// room for kBlock · p (p + 1) / 2.
SNYQ_FOR_EACH_ISA(bool has_cholesky_factor(std::size_t size, const double* matrix,
                                           const double* diagonal, ComplexLanes* work))

}  // namespace snyq
