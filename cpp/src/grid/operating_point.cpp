#include "grid/operating_point.hpp"

#include <algorithm>
#include <utility>

#include "grid/wording.hpp"

namespace snyq::grid {
namespace {

// A solution at less than this share of a stored voltage lies past the point of collapse.
constexpr double kCollapsed = 0.5;
// A part with both load and generation is radial while each is under this share of the generation.
constexpr double kRadialShare = 0.05;
// In per unit. Units are released from a limit only in the first rounds, so that the search ends.
constexpr double kLimitTolerance = 1e-6;
constexpr int kRoundsWithRelease = 10;
constexpr std::size_t kMostBusesNamed = 30;

Network network_of(const Model& model) {
  model.check();
  std::vector<std::size_t> start, end, position;
  for (const Branch& branch : model.branches) {
    start.push_back(branch.start);
    end.push_back(branch.end);
  }
  position.reserve(model.buses.size());
  for (const Bus& bus : model.buses) position.push_back(bus.position);
  return {start, end, position};
}

template <typename Chosen>
std::string at_named_buses(const Model& model, const Chosen& chosen) {
  std::vector<std::string> names;
  for (std::size_t bus = 0; bus < model.buses.size(); ++bus) {
    if (chosen(bus)) names.push_back(model.buses[bus].name);
  }
  return names.empty()
             ? ""
             : (names.size() > 1 ? "at buses " : "at bus ") + listed(names, kMostBusesNamed);
}

std::size_t place_of(std::int64_t first_bus) { return static_cast<std::size_t>(first_bus); }

}  // namespace

std::vector<bool> swing_buses(std::vector<bool> marked, const std::vector<double>& size,
                              const std::vector<std::int64_t>& island) {
  const std::size_t count = marked.size();
  std::vector<std::size_t> largest(count, count);
  std::vector<bool> has_swing(count);
  for (std::size_t bus = 0; bus < count; ++bus) {
    marked[bus] = marked[bus] && size.at(bus) > 0;
    std::size_t& best = largest.at(place_of(island.at(bus)));
    if (marked[bus]) has_swing[place_of(island[bus])] = true;
    if (size.at(bus) > (best < count ? size[best] : 0)) best = bus;
  }
  for (std::size_t k = 0; k < count; ++k) {
    if (!has_swing[k] && largest[k] < count) marked[largest[k]] = true;
  }
  return marked;
}

OrderedModel::OrderedModel(Model given) : model(std::move(given)), network(network_of(model)) {
  for (const Branch& branch : model.branches) {
    admittances.insert(admittances.end(), branch.admittance.begin(), branch.admittance.end());
  }
  const std::valarray<bool> closed(true, model.branches.size());
  island = network.islands(std::begin(closed));
}

template <typename Value>
std::vector<double> OperatingPoint::at_buses(const Value& value) const {
  std::vector<double> sums(model().buses.size());
  for (std::size_t k = 0; k < running.size(); ++k) {
    if (running[k]) sums[model().units[k].bus] += value(model().units[k], k);
  }
  return sums;
}

OperatingPoint::OperatingPoint(std::shared_ptr<const OrderedModel> grid, const Execution& execution)
    : closed(true, grid->model.branches.size()),
      dead(grid->model.buses.size()),
      grid_(std::move(grid)) {
  for (const Bus& bus : model().buses) {
    state.insert(state.end(), {std::arg(bus.voltage), bus.setpoint});
    shunt.push_back(bus.shunt);
    load_.push_back(bus.load);
    current_load_.push_back(bus.current_load);
    swing_.push_back(bus.slack);
  }
  for (const Unit& unit : model().units) {
    running.push_back(unit.running);
    schedule_.push_back(unit.running ? unit.power : 0);
  }
  solve(execution);
}

bool OperatingPoint::takes_part(const Plant& plant) const {
  const auto runs = [&](std::size_t unit) { return running[unit]; };
  return !dead[plant.bus] && std::all_of(plant.running.begin(), plant.running.end(), runs) &&
         std::none_of(plant.stopped.begin(), plant.stopped.end(), runs);
}

Complex OperatingPoint::demand(std::size_t bus) const {
  return load_[bus] + current_load_[bus] * (voltage(bus) - std::abs(model().buses[bus].voltage));
}

OperatingPoint OperatingPoint::after(const Outage& outage, const Execution& execution) const {
  if (!outage.fault.empty()) throw NoOperatingPoint(outage.fault);
  model().check(outage);
  OperatingPoint next = *this;
  for (const std::size_t branch : outage.branches) next.closed[branch] = false;
  for (const std::size_t unit : outage.units) next.running[unit] = false;
  for (const DemandChange& change : outage.demand) {
    next.load_[change.bus] += change.load;
    next.current_load_[change.bus] += change.current_load;
    next.shunt[change.bus] += change.shunt;
  }
  if (!outage.branches.empty()) next.cut_off_radial_parts();
  next.require_machines();

  std::vector<double> surplus(dead.size());
  for (std::size_t bus = 0; bus < dead.size(); ++bus) {
    surplus[bus] = (demand(bus) - next.demand(bus) +
                    (shunt[bus] - next.shunt[bus]) * voltage(bus) * voltage(bus))
                       .real();
  }
  for (const Connection& connection : connections) {
    if (next.dead[connection.bus] && !dead[connection.bus])
      surplus[connection.bus] -= connection.power.real();
  }
  for (std::size_t unit = 0; unit < running.size(); ++unit) {
    if (next.running[unit]) continue;
    surplus[model().units[unit].bus] -= output[unit].real();
    next.schedule_[unit] = 0;
  }
  for (const auto& [unit, power] : outage.outputs) {
    if (!next.running[unit]) continue;
    next.schedule_[unit] += power;
    surplus[model().units[unit].bus] += power;
  }
  next.make_room(surplus, outage.outputs);
  next.solve(execution);
  return next;
}

OperatingPoint OperatingPoint::with(const std::vector<Connection>& more,
                                    const Execution& execution) const {
  OperatingPoint next = *this;
  std::vector<double> surplus(dead.size());
  bool moves = false;
  for (const Connection& connection : more) {
    if (dead.at(connection.bus)) continue;
    next.connections.push_back(connection);
    surplus[connection.bus] += connection.power.real();
    moves = moves || connection.power != 0.0;
  }
  if (!moves) return next;
  next.make_room(surplus, {});
  next.solve(execution);
  return next;
}

// In each island the part with the most buses stays.
void OperatingPoint::cut_off_radial_parts() {
  const std::vector<std::int64_t> part = grid_->network.islands(std::begin(closed));
  const std::vector<double> generated =
      at_buses([&](const Unit&, std::size_t k) { return std::max(output[k].real(), 0.0); });
  const std::size_t count = part.size();
  std::vector<std::size_t> buses(count), main(count, count);
  std::vector<double> generation(count), load(count), of_island(count);
  for (std::size_t bus = 0; bus < count; ++bus) {
    ++buses[place_of(part[bus])];
    generation[place_of(part[bus])] += generated[bus];
    load[place_of(part[bus])] += std::abs((load_[bus] + shunt[bus]).real());
    of_island[place_of(grid_->island[bus])] += generated[bus];
  }
  for (std::size_t bus = 0; bus < count; ++bus) {
    std::size_t& best = main[place_of(grid_->island[bus])];
    if (buses[bus] > (best < count ? buses[best] : 0)) best = bus;
  }
  const auto is_cut_off = [&](std::size_t bus) {
    return place_of(part[bus]) != main[place_of(grid_->island[bus])];
  };
  const std::string island = at_named_buses(model(), [&](std::size_t bus) {
    const auto [less, more] =
        std::minmax(generation[place_of(part[bus])], load[place_of(part[bus])]);
    // A plant's own auxiliary load is small beside its output.
    const bool is_radial = less <= kRadialShare * more ||
                           more < kRadialShare * of_island[place_of(grid_->island[bus])];
    return is_cut_off(bus) && !is_radial;
  });
  if (!island.empty()) throw Islanded("it leaves an island " + island);
  for (std::size_t bus = 0; bus < count; ++bus) {
    if (!is_cut_off(bus)) continue;
    dead[bus] = true;
    shunt[bus] = load_[bus] = current_load_[bus] = 0;
  }
  for (std::size_t k = 0; k < closed.size(); ++k)
    closed[k] = closed[k] && !dead[model().branches[k].start];
  for (std::size_t k = 0; k < running.size(); ++k)
    running[k] = running[k] && !dead[model().units[k].bus];
}

void OperatingPoint::require_machines() const {
  std::vector<bool> is_formed(dead.size());
  for (const auto& plant : model().plants) {
    if (plant->forms_grid && takes_part(*plant))
      is_formed[place_of(grid_->island[plant->bus])] = true;
  }
  const std::string dark = at_named_buses(model(), [&](std::size_t bus) {
    return !dead[bus] && !is_formed[place_of(grid_->island[bus])];
  });
  if (!dark.empty()) throw Islanded("it leaves no machine " + dark);
}

void OperatingPoint::make_room(const std::vector<double>& surplus,
                               const std::vector<OutputChange>& fixed) {
  const std::vector<Unit>& units = model().units;
  const std::vector<std::int64_t>& island = grid_->island;
  std::vector<double> movable(units.size()), room(island.size()), wanted(island.size());
  std::vector<bool> is_unlimited(island.size());
  for (std::size_t k = 0; k < units.size(); ++k)
    movable[k] = units[k].dispatched ? std::max(schedule_[k].real(), 0.0) : 0;
  for (const OutputChange& change : fixed) movable[change.unit] = 0;
  for (std::size_t k = 0; k < units.size(); ++k) {
    room[place_of(island[units[k].bus])] += movable[k];
    if (units[k].infinite && running[k]) is_unlimited[place_of(island[units[k].bus])] = true;
  }
  for (std::size_t bus = 0; bus < island.size(); ++bus)
    wanted[place_of(island[bus])] += surplus[bus];
  for (std::size_t k = 0; k < island.size(); ++k) {
    if (is_unlimited[k] || !(wanted[k] > room[k] + kLimitTolerance)) continue;
    std::size_t most = k;
    for (std::size_t bus = k; bus < island.size(); ++bus) {
      if (place_of(island[bus]) == k && surplus[bus] > surplus[most]) most = bus;
    }
    throw NoOperatingPoint(with_digits(wanted[k] * model().base_mva, 6) + " MW at bus " +
                           model().buses[most].name + " is more than the " +
                           with_digits(room[k] * model().base_mva, 6) +
                           " MW that machines can yield");
  }
  for (std::size_t k = 0; k < units.size(); ++k) {
    const std::size_t own = place_of(island[units[k].bus]);
    if (movable[k] > 0) schedule_[k] -= movable[k] * std::min(wanted[own] / room[own], 1.0);
  }
}

void OperatingPoint::solve(const Execution& execution) {
  const auto size = [](const Unit& unit, std::size_t) { return unit.is_load() ? 0 : unit.size; };
  swing_ = swing_buses(swing_, at_buses(size), grid_->island);
  // For each bus: 1 at its upper reactive limit, -1 at its lower one, and else 0.
  std::vector<int> at_limit(dead.size());
  int round = 0;
  solve_once(at_limit, execution);
  while (model().reactive_limits && move_limits(at_limit, round++ < kRoundsWithRelease))
    solve_once(at_limit, execution);
}

void OperatingPoint::solve_once(const std::vector<int>& at_limit, const Execution& execution) {
  const std::vector<Unit>& units = model().units;
  const std::size_t count = dead.size();
  const auto shares = [&](const Unit& unit) {
    return (swing_[unit.bus] && !unit.is_load()) || (unit.holds_voltage && at_limit[unit.bus] == 0);
  };
  const std::vector<double> size =
      at_buses([&](const Unit& unit, std::size_t) { return shares(unit) ? unit.size : 0; });
  output = schedule_;
  std::vector<Complex> scheduled(count), power(count);
  for (std::size_t k = 0; k < units.size(); ++k) {
    const int side = running[k] && units[k].holds_voltage ? at_limit[units[k].bus] : 0;
    if (side != 0) output[k].imag(side > 0 ? units[k].most_reactive : units[k].least_reactive);
    scheduled[units[k].bus] += output[k];
  }
  for (const Connection& connection : connections) scheduled[connection.bus] += connection.power;
  std::vector<std::uint8_t> kind(count);
  for (std::size_t bus = 0; bus < count; ++bus) {
    scheduled[bus] += current_load_[bus] * std::abs(model().buses[bus].voltage) - load_[bus];
    kind[bus] = static_cast<std::uint8_t>(swing_[bus] || dead[bus] ? BusKind::swing
                                          : size[bus] > 0          ? BusKind::held
                                                                   : BusKind::load);
    if (size[bus] > 0 && !swing_[bus]) state[2 * bus + 1] = model().buses[bus].setpoint;
  }
  const FlowOutcome outcome =
      grid_->network.solve(admittances(), scheduled.data(), current_load_.data(), kind.data(),
                           execution, state.data(), power.data());
  if (!outcome.solved) {
    throw NoOperatingPoint(
        "the power flow does not converge: at best, bus " + model().buses[outcome.worst_bus].name +
        " stays " + with_digits(outcome.mismatch * model().base_mva, 4) + " MVA out of balance");
  }
  const auto kept = [&](std::size_t bus) {
    return voltage(bus) / std::abs(model().buses[bus].voltage);
  };
  std::size_t lowest = 0;
  for (std::size_t bus = 1; bus < count; ++bus) lowest = kept(bus) < kept(lowest) ? bus : lowest;
  if (kept(lowest) < kCollapsed) {
    throw NoOperatingPoint("the voltage collapses: bus " + model().buses[lowest].name +
                           " falls to " + with_digits(voltage(lowest), 2) + " per unit");
  }
  for (std::size_t k = 0; k < units.size(); ++k) {
    const std::size_t bus = units[k].bus;
    if (!running[k] || !shares(units[k])) continue;
    const Complex extra = (power[bus] - scheduled[bus]) * (units[k].size / size[bus]);
    output[k] += swing_[bus] ? extra : Complex(0, extra.imag());
  }
}

// The units of a bus go to their limit together, and leave it if their voltage passes its set
// point.
bool OperatingPoint::move_limits(std::vector<int>& at_limit, bool may_release) {
  const std::vector<double> above = at_buses([&](const Unit& unit, std::size_t k) {
    return unit.holds_voltage ? output[k].imag() - unit.most_reactive : 0;
  });
  const std::vector<double> below = at_buses([&](const Unit& unit, std::size_t k) {
    return unit.holds_voltage ? unit.least_reactive - output[k].imag() : 0;
  });
  bool moved = false;
  for (std::size_t bus = 0; bus < at_limit.size(); ++bus) {
    int side = at_limit[bus];
    if (side == 0 && !swing_[bus]) {
      side = above[bus] > kLimitTolerance ? 1 : below[bus] > kLimitTolerance ? -1 : 0;
    } else if (may_release &&
               side * (voltage(bus) - model().buses[bus].setpoint) > kLimitTolerance) {
      side = 0;
    }
    moved = std::exchange(at_limit[bus], side) != side || moved;
  }
  return moved;
}

}  // namespace snyq::grid
