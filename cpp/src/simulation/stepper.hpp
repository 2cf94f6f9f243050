// Steps a sparse system of delayed differential and algebraic equations, from rest.
//
// The unknowns of a step are the stages of every variable. The linear part arrives discretised and
// factorised. What the nonlinear parts add to it is found by iteration, with those same factors.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "../execution.hpp"
#include "turbines.hpp"

namespace snyq::simulation {

// Narrow indices, since a large grid's step is bound by the time to read its entries.
struct Entry {
  std::uint32_t row;
  std::uint32_t column;
  double value;
};

// The stage matrix with its rows scaled and both sides permuted is
// (I + lower)(I + upper) diag(pivots).
// Entries are in column order; all indices count stages.
struct Factors {
  std::vector<Entry> lower;
  std::vector<Entry> upper;
  std::vector<double> pivots;
  std::vector<double> row_scales;
  std::vector<std::size_t> row_places;
  std::vector<std::size_t> column_places;
};

// Adds value times a stage of `age` steps ago to a right-hand side.
struct Echo {
  Entry entry;
  std::size_t age;
};

// From here on, indices count variables and equations, not stages.
struct SineLine {
  std::size_t angle;
  std::size_t far_angle;
  std::size_t equation;
  double sync;
};

template <typename Turbine>
struct Wired {
  Turbine turbine;
  std::size_t input;
  // The turbine's power replaces this variable in `power_equation`.
  std::size_t linear_power;
  std::size_t power_equation;
  std::size_t state_equation;
};

// Sample k of a probe is taken at first + k · spacing, in steps.
struct Probe {
  std::size_t variable;
  bool slope;
  double first;
};

struct Problem {
  double step = 0;
  Factors factors;
  std::vector<Echo> echoes;
  std::size_t forced_equation = 0;
  // One entry a step.
  std::vector<Stages> forcing;
  std::vector<SineLine> lines;
  std::vector<Wired<HydroTurbine>> hydros;
  std::vector<Wired<WindFarm>> farms;
  // The iteration ends when no nonlinear power changes by more than this.
  double tolerance = 0;
  std::vector<Probe> probes;
  double spacing = 1;
  std::size_t samples = 0;
};

enum class Ending : std::uint8_t { finished, overflowed, unsolvable };

struct Outcome {
  Ending ending;
  // How many samples every probe has.
  std::size_t samples;
};

// Fills `out`, which has a row for each sample and a column for each probe.
Outcome run(Problem problem, const Execution& execution, double* out);

}  // namespace snyq::simulation
