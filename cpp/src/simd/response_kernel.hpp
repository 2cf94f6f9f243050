// Values of one agent at many points.
#pragma once

#include <cstddef>

#include "agent_table.hpp"
#include "simd/dispatch.hpp"

namespace snyq {

// Points come in groups of this many, so that no kernel needs a loop for leftovers.
constexpr std::size_t kPointGroup = 32;

struct PointSpan {
  const double* re;
  const double* im;
  std::size_t size;  // a multiple of kPointGroup
  bool on_axis;      // every real part is zero
};

// Writes scale · g, or scale / g if `inverse`, as (re, im) pairs. Returns false if a value may have
// been spoilt by overflow or underflow.
SNYQ_FOR_EACH_ISA(bool respond(const Term* terms, int count, double scale, bool inverse,
                               const PointSpan& points, double* out))

// best[a · size + p] = max(itself, cos[a] Re v[p] + sin[a] Im v[p]), for (re, im) pairs v.
SNYQ_FOR_EACH_ISA(void raise_support(const double* values, std::size_t size, const double* cos,
                                     const double* sin, std::size_t angles, double* best))

}  // namespace snyq
