// Newton's power flow on a network whose ordering is worked out once.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

#include "execution.hpp"
#include "grid/terms.hpp"

namespace snyq::grid {

using Complex = std::complex<double>;

enum class BusKind : std::uint8_t { load, held, swing };

// The caller owns the arrays. Each branch has four admittances: start-start, start-end, end-start
// and end-end. They count only where `closed` is set.
struct Admittances {
  const Complex* branch;
  const bool* closed;
  const Complex* shunt;
};

struct FlowOutcome {
  bool solved = false;
  // Where and how far the closest iterate was out of balance.
  std::size_t worst_bus = 0;
  double mismatch = 0;
};

class Network {
 public:
  // Bus b is eliminated as number position[b].
  Network(std::vector<std::size_t> start, std::vector<std::size_t> end,
          std::vector<std::size_t> position);

  [[nodiscard]] std::size_t buses() const { return position_.size(); }
  [[nodiscard]] std::size_t branches() const { return start_.size(); }

  // For each bus, the first bus of its island.
  [[nodiscard]] std::vector<std::int64_t> islands(const bool* closed) const;

  // `state` has each bus's angle and magnitude, and is both the start and the result. `power` gets
  // what each bus feeds into the network and its constant-current load.
  FlowOutcome solve(const Admittances& admittances, const Complex* scheduled,
                    const Complex* current_load, const std::uint8_t* kind,
                    const Execution& execution, double* state, Complex* power) const;

  // The slopes of the power that leaves each bus. `load_slope` adds to that by its own voltage.
  void add_terms(const Admittances& admittances, const double* state, const Complex* load_slope,
                 Terms& terms) const;

 private:
  // ∂P/∂θ, ∂P/∂log V, ∂Q/∂θ, ∂Q/∂log V
  using Block = std::array<double, 4>;

  [[nodiscard]] std::size_t slot(std::size_t row_bus, std::size_t column_bus) const;
  void differentiate(const Admittances& admittances, const double* state,
                     std::vector<Block>& slopes, Complex* power) const;
  void hold(const std::uint8_t* kind, std::vector<Block>& slopes) const;
  void factor(std::vector<Block>& slopes) const;
  void substitute(const std::vector<Block>& factors, std::vector<Complex>& step) const;

  std::vector<std::size_t> start_, end_, position_, bus_at_;
  // The filled pattern in compressed rows, by position.
  std::vector<std::size_t> row_start_, column_, diagonal_;
  std::vector<std::size_t> forward_slot_, backward_slot_;
};

}  // namespace snyq::grid
