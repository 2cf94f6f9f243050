// All that the engine knows of a planner's grid. Powers are in per unit of `base_mva`.
#pragma once

#include <cmath>
#include <iosfwd>
#include <memory>
#include <string>
#include <vector>

#include "grid/power_flow.hpp"
#include "grid/tape.hpp"

namespace snyq::grid {

struct Bus {
  std::string name;
  // The stored voltage, and the magnitude that a unit here holds.
  Complex voltage;
  double setpoint = 1;
  // `load` is what it draws at the stored voltage, beside its shunt. `current_load` is the part of
  // that which follows the voltage, at 1 per unit.
  Complex shunt, load, current_load;
  bool slack = false;
  bool star_point = false;   // of a three-winding transformer
  std::size_t position = 0;  // in the order of elimination
};

struct Branch {
  std::size_t start = 0, end = 0;
  std::array<Complex, 4> admittance;  // as in Admittances
};

// A generator, or another device with a power of its own.
struct Unit {
  std::size_t bus = 0;
  bool running = false;
  Complex power;
  double size = 1;  // its rating in MVA, by which those at one bus share what it needs
  double least_reactive = -HUGE_VAL, most_reactive = HUGE_VAL;
  bool holds_voltage = false;
  // Whether it makes room for requests and makes up for lost units.
  bool dispatched = false;
  bool infinite = false;

  // A load with a dynamic model keeps its power in every flow, at a swing bus too.
  [[nodiscard]] bool is_load() const { return !holds_voltage && !dispatched && !infinite; }
};

// Which of a plant's records something belongs to, and its name there.
struct Label {
  std::size_t record = 0;
  std::string name;
};

// The dynamic models of one unit, or of several that share a control.
struct Plant {
  Tape tape;
  std::size_t bus = 0;
  bool forms_grid = false;
  // Those that it models. An applicant's has none.
  std::vector<std::size_t> units;
  // It takes part while all the first run, and none of the second.
  std::vector<std::size_t> running, stopped;
  // For messages.
  std::vector<std::string> records;
  std::vector<Label> row_labels, limit_labels;
};

using Plants = std::vector<std::shared_ptr<const Plant>>;

struct DemandChange {
  std::size_t bus = 0;
  Complex load, current_load, shunt;
};

struct OutputChange {
  std::size_t unit = 0;
  double power = 0;
};

struct Outage {
  std::string id;
  std::vector<std::size_t> branches, units;
  std::vector<DemandChange> demand;
  std::vector<OutputChange> outputs;
  // Why it cannot be studied, or empty.
  std::string fault;
};

// What the planner's files call a bus, a branch or a unit, and its places here.
struct Name {
  std::string text;
  std::vector<std::size_t> places;
};

struct Model {
  double base_mva = 100;
  // The power of the voltage that a load follows as it swings.
  double load_exponent = 2;
  bool reactive_limits = false;
  std::vector<Bus> buses;
  std::vector<Branch> branches;
  std::vector<Unit> units;
  Plants plants;
  // With the dead bands the other way, which is named. It is empty if that changes nothing.
  Plants other_plants;
  std::string other_dead_bands;
  // What every verdict leans on, and why no pass is founded, if none is.
  std::vector<std::string> caveats;
  std::string unfounded;

  // Throws std::invalid_argument for a place that is out of range, or a number that is not finite.
  void check() const;
  void check(const Outage& outage) const;
};

// What Python's `write_grid` stores for a C++ program.
struct GridFile {
  Model model;
  std::vector<Name> bus_names, branch_names, unit_names;
  std::vector<Outage> outages;
};

void write_grid_file(std::ostream& stream, const GridFile& file);
// Throws std::invalid_argument, which names the line.
GridFile read_grid_file(std::istream& stream);

}  // namespace snyq::grid
