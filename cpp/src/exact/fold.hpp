// Kron reduction of the buses at which nothing depends on s, as far as it keeps the matrix sparse.
//
// It multiplies det T by a constant, and saves each sample of a walk about half of its work. The
// new terms are rounded as the given ones were when they were linearised, and count as data.
#pragma once

#include "exact/condense.hpp"
#include "grid/terms.hpp"

namespace snyq {

struct Folded {
  grid::Terms terms;
  // The buses that are left keep their order, and so do the unknowns after them.
  std::size_t buses = 0;
};

// Throws std::invalid_argument for a term out of range.
Folded fold_passive_buses(const Equations& equations);

}  // namespace snyq
