// A grid's linear equations T(s) x = u at one operating point, and control loops added to them.
#pragma once

#include <valarray>
#include <vector>

#include "agent_table.hpp"
#include "exact/condense.hpp"
#include "grid/terms.hpp"

namespace snyq::grid {

// The unknowns are those of the buses, then those of each plant, and last those of added loops.
struct GridEquations {
  std::size_t buses = 0, plants = 0;
  Terms terms;
  std::valarray<bool> port;  // a vector would pack the bits
  // The terms and the unknowns that come before those of any added loop.
  std::size_t linearised = 0, before_loops = 0;

  [[nodiscard]] std::size_t size() const { return port.size(); }
  [[nodiscard]] Equations view() const {
    return {size(),
            buses,
            terms.row.size(),
            terms.row.data(),
            terms.column.data(),
            terms.power.data(),
            terms.value.data(),
            terms.delay.data(),
            std::begin(port)};
  }
};

// Smaller equations with the same roots: see exact/fold.hpp.
struct FoldedEquations {
  GridEquations equations;
  std::vector<std::int64_t> buses;  // those that are left
};
FoldedEquations folded(const GridEquations& equations, const std::vector<std::size_t>& kept = {});

// num(s) / den(s) · exp(-s delay), with the lowest power first, from a bus's angle to the MW that
// are drawn there, or from its voltage to the Mvar.
struct LoopTerm {
  std::size_t unknown;
  std::vector<double> num, den;
  double delay;

  [[nodiscard]] bool is_of_voltage() const { return unknown % 2 == 1; }
  [[nodiscard]] bool has_feedthrough() const { return num.size() >= den.size(); }
};

// Request k is agent k of both tables. It injects ΔP = -(s ΣF + ΣR) Δθ with the terms of
// `frequency`, and ΔQ = -ΣR ΔV with those of `voltage`.
struct LoopTables {
  AgentTable frequency, voltage;

  [[nodiscard]] std::vector<LoopTerm> terms(std::size_t request, std::size_t bus) const;
};

// Each denominator becomes one more unknown.
void add_loops(GridEquations& equations, const std::vector<LoopTerm>& loops, double base_mva);

}  // namespace snyq::grid
