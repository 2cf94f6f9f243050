// Values of one agent at many points.
#pragma once

#include <cstddef>

#include "agent_table.hpp"
#include "simd/dispatch.hpp"

namespace snyq {

// Points and angles come in whole groups, so that no kernel needs a loop for leftovers.
constexpr std::size_t kPointGroup = 8;
constexpr std::size_t kAngleGroup = 4;
// The most points and agents that one call takes.
constexpr std::size_t kPointTile = 128;
constexpr std::size_t kAgentGroup = 32;

struct PointSpan {
  const double* re;
  const double* im;
  std::size_t size;
  bool on_axis;          // every real part is zero
  double middle, reach;  // every imaginary part is within `reach` of `middle`
};

// Writes scale · g, or scale / g if `inverse`, as (re, im) pairs. Returns false if a value may have
// been spoilt by overflow or underflow.
SNYQ_FOR_EACH_ISA(bool respond(const Term* terms, int count, double scale, bool inverse,
                               const PointSpan& points, double* out))

// Raises best[a][p] to cos[a] Re v[i][p] + sin[a] Im v[i][p], for (re, im) pairs v of each agent i.
// Rows of both hold kPointTile points.
SNYQ_FOR_EACH_ISA(void raise_support(const double* values, std::size_t agents, const double* cos,
                                     const double* sin, std::size_t angles, double* best))

}  // namespace snyq
