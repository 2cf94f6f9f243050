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

// Which unknowns stay in A. The last is the first, with enclosures that are tight below the swing
// modes too.
enum class Kept : std::uint8_t { buses, ports, all, buses_at_any_speed };

// In rad/s. Well above the swing modes, the rotors are best eliminated too. It only sets the speed.
constexpr double kAboveSwings = 30;

struct Condensed {
  std::unique_ptr<Pattern> pattern;
  std::unique_ptr<Dynamics> dynamics;
  // The unknown of T that each one of A is. Those of the buses keep their numbers.
  std::vector<std::size_t> unknowns;
  std::vector<Place> places;
};

// The same before A is ordered, so without a pattern. L is in compressed rows.
struct Unordered : Condensed {
  std::vector<std::int64_t> starts, columns;
  std::vector<double> values;
  std::vector<std::uint8_t> stages;  // as in Pattern
};

// Both throw std::invalid_argument for a term out of range, or an unknown without its own equation.
Unordered eliminate_plants(const Equations& equations, Kept kept);
Condensed condense(const Equations& equations, Kept kept, const Execution& execution);

}  // namespace snyq
