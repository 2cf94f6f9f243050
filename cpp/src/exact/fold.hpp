// Kron reduction of the buses at which nothing depends on s, as far as it keeps the matrix sparse.
//
// It multiplies det T by a positive constant, and saves each sample of a walk about half of its
// work. The new terms are rounded as the given ones were when they were linearised, and count as
// data.
#pragma once

#include "exact/condense.hpp"
#include "grid/terms.hpp"

namespace snyq {

struct Folded {
  grid::Terms terms;
  // Those that are left, in their order. The unknowns after them keep theirs too.
  std::vector<std::int64_t> buses;
};

// The response at the `kept` buses is as before. Throws std::invalid_argument for a bad place.
Folded fold_passive_buses(const Equations& equations, const std::vector<std::size_t>& kept);

}  // namespace snyq
