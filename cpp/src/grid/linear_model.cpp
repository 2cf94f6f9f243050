#include "grid/linear_model.hpp"

#include <algorithm>

#include "grid/wording.hpp"

namespace snyq::grid {
namespace {

// In per unit, with room for the digits of a stored solution.
constexpr double kLowestVoltage = 0.8995, kHighestVoltage = 1.1005;
// A bus's units may pass their reactive limits by this share of their rating.
constexpr double kReactiveSlack = 0.01;

[[noreturn]] void refuse_rest(const Plant& plant, std::size_t row, const std::string& cause) {
  const Label& label = plant.row_labels.at(row);
  throw NoOperatingPoint(
      plant.records.at(label.record) + ": is not at rest at the operating point: " +
      (label.name.empty() ? "one of its blocks " : "its " + label.name + " ") + cause);
}

void note_voltages(const OperatingPoint& point, Violation& low, Violation& high) {
  for (std::size_t bus = 0; bus < point.dead.size(); ++bus) {
    const double voltage = point.voltage(bus);
    const double excess = std::max(kLowestVoltage - voltage, voltage - kHighestVoltage);
    if (excess <= 0 || point.dead[bus] || point.model().buses[bus].star_point) continue;
    Violation& worst = voltage < 1 ? low : high;
    ++worst.count;
    if (excess <= worst.excess) continue;
    worst.excess = excess;
    worst.text = "bus " + point.model().buses[bus].name + " is at " +
                 with_digits(voltage, voltage < 0.89 ? 2
                                      : voltage < 1  ? 3
                                                     : 4) +
                 " pu";
  }
}

Violation reactive_violation(const OperatingPoint& point) {
  const Model& model = point.model();
  std::vector<double> above(model.buses.size()), below(above.size());
  for (std::size_t k = 0; k < model.units.size(); ++k) {
    const Unit& unit = model.units[k];
    if (!point.running[k]) continue;
    const double slack = kReactiveSlack * unit.size / model.base_mva;
    above[unit.bus] += point.output[k].imag() - unit.most_reactive - slack;
    below[unit.bus] += unit.least_reactive - point.output[k].imag() - slack;
  }
  Violation worst;
  std::size_t at = 0;
  for (std::size_t bus = 0; bus < above.size(); ++bus) {
    const double excess = std::max(above[bus], below[bus]);
    if (!(excess > 0)) continue;
    ++worst.count;
    if (excess > worst.excess) at = bus;
    worst.excess = std::max(worst.excess, excess);
  }
  worst.text = "a reactive limit is exceeded by " + with_digits(worst.excess * model.base_mva, 3) +
               " Mvar or more at bus " + model.buses[at].name +
               (worst.count > 1 ? " (and at " + std::to_string(worst.count - 1) + " more)" : "");
  return worst;
}

Violation control_violation(const std::vector<const Plant*>& plants,
                            const std::vector<PlantRemark>& remarks) {
  std::vector<std::string> names;
  std::string limit;
  for (const auto& [place, remark] : remarks) {
    if (remark.finding != Finding::outside) continue;
    const Plant& plant = *plants[place];
    const std::string& record = plant.records.at(plant.limit_labels.at(remark.place).record);
    // Without the line of the file.
    const std::string name = record.substr(std::min(record.find(": ") + 2, record.size()));
    if (names.empty()) limit = plant.limit_labels[remark.place].name;
    if (names.empty() || names.back() != name) names.push_back(name);
  }
  if (names.empty()) return {};
  const std::string more =
      names.size() > 1 ? " (and limits in " + counted(names.size() - 1, "more model") + ")" : "";
  return {names.size(), static_cast<double>(names.size()),
          (limit.empty() ? "a" : "the " + limit) + " limit of " + names[0] + " is exceeded" + more};
}

}  // namespace

std::vector<PlantRemark> add_plants_at_rest(const std::vector<const Plant*>& plants,
                                            const std::vector<double>& inputs, std::size_t buses,
                                            const Execution& execution, Terms& terms) {
  std::vector<const Tape*> tapes;
  tapes.reserve(plants.size());
  for (const Plant* plant : plants) tapes.push_back(&plant->tape);
  std::vector<PlantRemark> remarks =
      add_plants(tapes, inputs.data(), inputs.size(), buses, execution, terms);
  for (const auto& [plant, remark] : remarks) {
    if (remark.finding == Finding::singular_loop) {
      refuse_rest(*plants[plant], remark.place, "is in a loop with no lag and a gain of 1");
    } else if (remark.finding == Finding::not_at_rest) {
      refuse_rest(*plants[plant], remark.place,
                  std::isfinite(remark.value) ? "stays " + with_digits(std::abs(remark.value), 3) +
                                                    " per unit out of balance"
                                              : "is not finite");
    }
  }
  const auto lost = std::find_if(terms.value.begin(), terms.value.end(),
                                 [](double x) { return !std::isfinite(x); });
  if (lost == terms.value.end()) return remarks;
  std::string place = "the network";
  std::size_t row =
      static_cast<std::size_t>(terms.row[static_cast<std::size_t>(lost - terms.value.begin())]) -
      2 * buses;
  for (const Plant* plant : plants) {
    if (row < plant->tape.unknowns) place = plant->records.at(plant->row_labels.at(row).record);
    row -= plant->tape.unknowns;
  }
  throw NoOperatingPoint(place + ": its values overflow, and give no finite model");
}

LinearModel linearised(const OperatingPoint& point, const Plants& plants,
                       const Execution& execution) {
  const Model& model = point.model();
  const std::size_t buses = model.buses.size();
  LinearModel linear;
  std::vector<const Plant*> taking_part;
  std::vector<bool> is_modelled(model.units.size());
  for (std::size_t k = 0; k < plants.size(); ++k) {
    if (!point.takes_part(*plants[k])) continue;
    linear.plants.push_back(k);
    taking_part.push_back(plants[k].get());
    for (const std::size_t unit : plants[k]->units) is_modelled[unit] = true;
  }
  for (const Connection& connection : point.connections) {
    if (connection.plant && !point.dead[connection.bus])
      taking_part.push_back(connection.plant.get());
  }

  std::vector<Complex> slope(buses);
  for (std::size_t k = 0; k < model.units.size(); ++k) {
    if (!is_modelled[k]) slope[model.units[k].bus] -= point.output[k];
  }
  for (std::size_t bus = 0; bus < buses; ++bus) {
    slope[bus] = model.load_exponent * (slope[bus] + point.demand(bus)) / point.voltage(bus);
  }
  GridEquations& equations = linear.equations;
  point.grid().network.add_terms(point.admittances(), point.state.data(), slope.data(),
                                 equations.terms);
  for (std::size_t unknown = 0; unknown < 2 * buses; ++unknown) {
    if (point.dead[unknown / 2]) equations.terms.add(unknown, unknown, 1);
  }

  std::vector<double> inputs = point.state;
  inputs.insert(inputs.end(), std::begin(point.closed), std::end(point.closed));
  for (const Complex output : point.output)
    inputs.insert(inputs.end(), {output.real(), output.imag()});
  linear.remarks = add_plants_at_rest(taking_part, inputs, buses, execution, equations.terms);

  std::vector<bool> port(2 * buses, true);
  for (const Plant* plant : taking_part) {
    port.insert(port.end(), plant->tape.unknowns - plant->tape.ports, false);
    port.insert(port.end(), plant->tape.ports, true);
  }
  equations.port.resize(port.size());
  std::copy(port.begin(), port.end(), std::begin(equations.port));
  equations.buses = buses;
  equations.plants = taking_part.size();
  equations.linearised = equations.terms.row.size();
  equations.before_loops = port.size();
  note_voltages(point, linear.violations[0], linear.violations[1]);
  linear.violations[2] = reactive_violation(point);
  linear.violations[3] = control_violation(taking_part, linear.remarks);
  return linear;
}

}  // namespace snyq::grid
