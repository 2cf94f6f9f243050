// The diagonal of a Kron reduction, from sparse factors.
#pragma once

#include "exact/pattern.hpp"

namespace snyq {

// out[k] = (S⁻¹ a_k) · (T⁻¹ b_k), for lower triangular S and T. Each `SparseRows` holds columns
// here, with their entries in order. Sparse a_k and b_k meet only a few columns of S and T, so
// this costs far less than whole solves. Throws std::invalid_argument for a bad layout.
void solved_products(const SparseRows& s, const SparseRows& a, const SparseRows& t,
                     const SparseRows& b, const Execution& execution, double* out);

}  // namespace snyq
