// The nonlinear hydro and wind turbines, one step at a time.
#pragma once

#include "radau.hpp"

namespace snyq::simulation {

// What a turbine does over a step. Powers are in MW, as changes from the operating point.
struct TurbineStep {
  Stages power;
  Stages state;
};

// `attempt` may be called again and again for one step; `accept` keeps the last attempt.
class HydroTurbine {
 public:
  HydroTurbine(double rating_mw, double opening, double water_time_s, double servo_time_s);

  // `command` is where an unlimited servo would put the gate. It and the state returned, the
  // gate's real position, are changes from the opening at rest.
  TurbineStep attempt(const Stages& command, double step);
  void accept() { now_ = next_; }

 private:
  struct State {
    double gate;
    double gate_lag;
    double flow;
  };
  double rating_mw_;
  double opening_;
  double water_time_s_;
  double servo_time_s_;
  State now_;
  State next_;
};

class WindFarm {
 public:
  WindFarm(double rating_mw, double wind_speed_m_per_s);

  // `request` is the reserve asked for, in MW. The state is the rotor speed over its optimum,
  // less 1.
  TurbineStep attempt(const Stages& request, double step);
  void accept() { speed_ = next_speed_; }

 private:
  double wind_power_mw_;
  double rotor_time_s_;
  double speed_ = 1;
  double next_speed_ = 1;
};

}  // namespace snyq::simulation
