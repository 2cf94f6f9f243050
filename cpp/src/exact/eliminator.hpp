// Writes the steps that eliminate the plants' unknowns from a sparse matrix of sums.
#pragma once

#include <cstdint>
#include <vector>

#include "exact/dynamics.hpp"
#include "exact/pattern.hpp"

namespace snyq {

class Eliminator {
 public:
  // A constant, a sum that is yet to be evaluated, or a value of the elimination.
  struct Operand {
    std::int32_t number;  // as in Step, but each value has a number of its own
    std::int32_t sum = -1;
    bool vanishes = false;  // at s = 0, as far as is known

    [[nodiscard]] bool is_constant() const { return number < 0; }
  };

  // The sums must outlive it, and may grow until the first elimination.
  Eliminator(std::size_t size, const Sums& sums) : sums_(sums), rows_(size), columns_(size) {}

  Operand constant(double x);
  void put(std::size_t row, std::size_t column, Operand operand);
  // Both throw std::invalid_argument for an unknown without its own equation.
  void eliminate(std::vector<std::size_t> inner);
  // First those that are no ports, and then the ports that a constant defines. The buses have the
  // unknowns under `bus_unknowns`.
  void eliminate_rotors_last(const std::vector<std::size_t>& group, const bool* port,
                             std::size_t bus_unknowns);
  void output_row(std::size_t row, std::vector<Place>& places);
  Elimination finish();

 private:
  struct Cell {
    std::size_t column;
    Operand operand;
  };

  [[nodiscard]] double value_of(std::int32_t number) const {
    return plan_.constants.data()[-1 - number];
  }
  void emit(Step step) { plan_.steps.push_back(step); }
  Operand compute(Step::Kind kind, std::int32_t a, std::int32_t b, std::int32_t c);
  std::int32_t ready(Operand& operand);
  Operand* find(std::size_t row, std::size_t column);
  Operand take(std::size_t row, std::size_t column);
  void subtract(std::size_t row, std::size_t column, std::int32_t a, std::int32_t b);
  void pivot_on(std::size_t k);
  void follow_bus(std::size_t rotor, std::size_t bus_unknowns);

  const Sums& sums_;
  std::vector<std::vector<Cell>> rows_;
  std::vector<std::vector<std::size_t>> columns_;
  Elimination plan_;
  std::int32_t values_ = 0;
  Operand zero_ = constant(0), one_ = constant(1);
};

}  // namespace snyq
