// From a grid's equations T(s) x = u to A(s) = L + H(s) over its ports.
//
// A step of the walk is limited by the number of unknowns that carry a mode near the contour. A
// plant has some twenty, nearly all of them fast or well damped. They are eliminated in interval
// arithmetic, plant by plant, and det T is det A times the pivots.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "exact/dynamics.hpp"
#include "exact/pattern.hpp"

namespace snyq {

// Term k adds value[k] · s^power[k] · exp(-s delay[k]) at (row[k], column[k]). The first unknowns
// are the angle and the voltage of each bus. The caller owns the arrays.
struct Equations {
  std::size_t size, buses, terms;
  const std::int64_t *row, *column, *power;
  const double *value, *delay;
  const bool* port;  // for each unknown; those of the buses count as ports
};

// Which unknowns stay in A.
enum class Kept : std::uint8_t { buses, ports, all };

// In rad/s. Well above the swing modes, the rotors are best eliminated too. It only sets the speed.
constexpr double kAboveSwings = 30;

struct Condensed {
  std::unique_ptr<Pattern> pattern;
  std::unique_ptr<Dynamics> dynamics;
  // The unknown of T that each one of A is. Those of the buses keep their numbers.
  std::vector<std::size_t> unknowns;
  std::vector<Place> places;
};

// Throws std::invalid_argument for a term out of range, or an unknown without its own equation.
Condensed condense(const Equations& equations, Kept kept, const Execution& execution);

}  // namespace snyq
