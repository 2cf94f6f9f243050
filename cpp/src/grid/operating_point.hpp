// A grid's power flow, and how outages and requests move it.
#pragma once

#include <stdexcept>
#include <valarray>

#include "grid/model.hpp"

namespace snyq::grid {

// The message names the bus or the record, and the cause.
class NoOperatingPoint : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// An outage splits the grid.
class Islanded : public NoOperatingPoint {
 public:
  using NoOperatingPoint::NoOperatingPoint;
};

// A request's power, which is constant unless it has a plant of its own.
struct Connection {
  std::size_t bus = 0;
  Complex power;
  std::shared_ptr<const Plant> plant;
};

// Each island's swing buses: the marked ones that have a unit, or else its largest.
std::vector<bool> swing_buses(std::vector<bool> marked, const std::vector<double>& size,
                              const std::vector<std::int64_t>& island);

// A model, with what is worked out once for all its operating points.
struct OrderedModel {
  explicit OrderedModel(Model given);

  Model model;
  Network network;
  std::vector<Complex> admittances;
  std::vector<std::int64_t> island;  // its first bus
};

// It is always solved. Whatever moves it throws NoOperatingPoint if there is no solution.
class OperatingPoint {
 public:
  // From the stored voltages.
  OperatingPoint(std::shared_ptr<const OrderedModel> grid, const Execution& execution);

  // A radial load or plant that the outage cuts off is left out. The other units make up for what
  // is lost, and make room for what is connected, all by one factor.
  [[nodiscard]] OperatingPoint after(const Outage& outage, const Execution& execution) const;
  // A connection at a dead bus is left out.
  [[nodiscard]] OperatingPoint with(const std::vector<Connection>& more,
                                    const Execution& execution) const;

  [[nodiscard]] const OrderedModel& grid() const { return *grid_; }
  [[nodiscard]] const Model& model() const { return grid_->model; }
  [[nodiscard]] Admittances admittances() const {
    return {grid_->admittances.data(), std::begin(closed), shunt.data()};
  }
  [[nodiscard]] bool takes_part(const Plant& plant) const;
  [[nodiscard]] double voltage(std::size_t bus) const { return state[2 * bus + 1]; }
  // What a bus draws at its present voltage, beside its shunt.
  [[nodiscard]] Complex demand(std::size_t bus) const;

  std::valarray<bool> closed;
  std::vector<bool> running, dead;
  std::vector<Complex> shunt;
  std::vector<Connection> connections;
  // Each bus's angle and magnitude, and each unit's output.
  std::vector<double> state;
  std::vector<Complex> output;

 private:
  // For each bus, the sum over the running units there that are chosen.
  template <typename Value>
  [[nodiscard]] std::vector<double> at_buses(const Value& value) const;
  void cut_off_radial_parts();
  void require_machines() const;
  void make_room(const std::vector<double>& surplus, const std::vector<OutputChange>& fixed);
  void solve(const Execution& execution);
  void solve_once(const std::vector<int>& at_limit, const Execution& execution);
  bool move_limits(std::vector<int>& at_limit, bool may_release);

  std::shared_ptr<const OrderedModel> grid_;
  std::vector<bool> swing_;
  std::vector<Complex> schedule_, load_, current_load_;
};

}  // namespace snyq::grid
