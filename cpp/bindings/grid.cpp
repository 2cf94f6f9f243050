#include <pybind11/stl.h>

#include <sstream>
#include <tuple>

#include "common.hpp"
#include "conversions.hpp"
#include "grid/linear_model.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using Places = std::vector<std::size_t>;
using GivenFeed = std::tuple<std::size_t, std::vector<double>, double>;
using GivenRow = std::tuple<std::size_t, std::vector<double>, std::vector<GivenFeed>>;
using GivenStep = std::tuple<std::uint8_t, std::size_t, std::size_t, std::size_t, double>;
using PlacePairs = std::vector<std::pair<std::size_t, std::size_t>>;

grid::Tape tape_of(const py::object& given) {
  grid::Tape tape{};
  for (const auto& [op, a, b, c, number] : given.attr("steps").cast<std::vector<GivenStep>>()) {
    tape.steps.push_back({static_cast<grid::Op>(op), {a, b, c}, number});
  }
  for (const auto& [output, den, feeds] : given.attr("rows").cast<std::vector<GivenRow>>()) {
    tape.rows.push_back({output, den, {}});
    for (const auto& [input, num, delay] : feeds)
      tape.rows.back().feeds.push_back({input, num, delay});
  }
  tape.unknowns = given.attr("unknowns").cast<std::size_t>();
  tape.ports = given.attr("ports").cast<std::size_t>();
  tape.feedbacks = given.attr("feedbacks").cast<std::size_t>();
  tape.free = given.attr("free").cast<Places>();
  tape.balances = given.attr("balances").cast<Places>();
  tape.weights = given.attr("weights").cast<std::vector<double>>();
  for (const auto& [step, row] : given.attr("limits").cast<PlacePairs>()) {
    tape.limits.push_back({step, row});
  }
  for (const auto& [row, step] : given.attr("injections").cast<PlacePairs>()) {
    tape.injections.push_back({row, step});
  }
  tape.check();
  return tape;
}

using GivenLabels = std::vector<std::pair<std::size_t, std::string>>;
using GivenNames = std::vector<std::pair<std::string, Places>>;

template <typename Named, typename Given>
std::vector<Named> from_pairs(const Given& given) {
  std::vector<Named> found;
  found.reserve(given.size());
  for (const auto& [first, second] : given) found.push_back({first, second});
  return found;
}

// Each of its lists has a tuple for each item, with the fields of grid/model.hpp in their order.
grid::Model model_of(const py::object& given) {
  grid::Model model;
  model.base_mva = given.attr("base_mva").cast<double>();
  model.load_exponent = given.attr("load_exponent").cast<double>();
  model.reactive_limits = given.attr("reactive_limits").cast<bool>();
  for (const py::handle row : given.attr("buses")) {
    grid::Bus& x = model.buses.emplace_back();
    unpack(row, x.name, x.voltage, x.setpoint, x.shunt, x.load, x.current_load, x.slack,
           x.star_point, x.position);
  }
  for (const py::handle row : given.attr("branches")) {
    grid::Branch& x = model.branches.emplace_back();
    unpack(row, x.start, x.end, x.admittance);
  }
  for (const py::handle row : given.attr("units")) {
    grid::Unit& x = model.units.emplace_back();
    unpack(row, x.bus, x.running, x.power, x.size, x.least_reactive, x.most_reactive,
           x.holds_voltage, x.dispatched, x.infinite);
  }
  for (const py::handle plant : given.attr("plants")) model.plants.push_back(plant_of(plant));
  for (const py::handle plant : given.attr("other_plants"))
    model.other_plants.push_back(plant_of(plant));
  model.other_dead_bands = given.attr("other_dead_bands").cast<std::string>();
  model.caveats = given.attr("caveats").cast<std::vector<std::string>>();
  model.unfounded = given.attr("unfounded").cast<std::string>();
  return model;
}

void bind_operating_point(py::module_& module) {
  using grid::OperatingPoint;
  py::class_<OperatingPoint>(module, "OperatingPoint", py::module_local())
      .def(py::init([](const py::object& given) {
        auto ordered = std::make_shared<const grid::OrderedModel>(model_of(given));
        return without_gil(
            1, [&](const Execution& execution) { return OperatingPoint(ordered, execution); });
      }))
      .def_property_readonly("state",
                             [](const OperatingPoint& point) { return copied_array(point.state); })
      .def_property_readonly("output",
                             [](const OperatingPoint& point) { return copied_array(point.output); })
      .def("is_live",
           [](const OperatingPoint& point, std::size_t bus) { return !point.dead.at(bus); })
      .def("after",
           [](const OperatingPoint& point, const py::object& given) {
             const grid::Outage outage = outage_of(given);
             return without_gil(
                 1, [&](const Execution& execution) { return point.after(outage, execution); });
           })
      .def("connected",
           [](const OperatingPoint& point, const py::list& given) {
             const std::vector<grid::Connection> connections = connections_of(given);
             return without_gil(
                 1, [&](const Execution& execution) { return point.with(connections, execution); });
           })
      .def(
          "linearised",
          [](const OperatingPoint& point) {
            const grid::LinearModel linear = without_gil(1, [&](const Execution& execution) {
              return grid::linearised(point, point.model().plants, execution);
            });
            py::list remarks;
            for (const auto& [plant, remark] : linear.remarks)
              remarks.append(py::make_tuple(plant, static_cast<int>(remark.finding), remark.place));
            return py::make_tuple(columns_of_terms(linear.equations.terms), linear.plants, remarks,
                                  tuples_of(linear.violations));
          })
      .def("grid_file",
           [](const OperatingPoint& point, const GivenNames& buses, const GivenNames& branches,
              const GivenNames& units, const py::list& outages) {
             std::ostringstream text;
             grid::write_grid_file(text, {point.model(), from_pairs<grid::Name>(buses),
                                          from_pairs<grid::Name>(branches),
                                          from_pairs<grid::Name>(units), outages_of(outages)});
             return text.str();
           });
}

}  // namespace

void bind_grid(py::module_& module) {
  using grid::Network;

  py::class_<grid::Tape>(module, "PlantTape").def(py::init(&tape_of));
  py::class_<grid::Plant, std::shared_ptr<grid::Plant>>(module, "Plant", py::module_local())
      .def(py::init([](const grid::Tape& tape, std::size_t bus, bool forms_grid,
                       const Places& units, const Places& running, const Places& stopped,
                       const std::vector<std::string>& records, const GivenLabels& rows,
                       const GivenLabels& limits) {
        return grid::Plant{tape,
                           bus,
                           forms_grid,
                           units,
                           running,
                           stopped,
                           records,
                           from_pairs<grid::Label>(rows),
                           from_pairs<grid::Label>(limits)};
      }))
      .def("linearised",
           [](const grid::Plant& plant, const std::vector<double>& inputs, std::size_t buses) {
             grid::Terms terms;
             without_gil(1, [&](const Execution& execution) {
               grid::add_plants_at_rest({&plant}, inputs, buses, execution, terms);
             });
             return columns_of_terms(terms);
           })
      .def("exceeds_a_limit",
           [](const grid::Plant& plant, const std::vector<double>& inputs, std::size_t buses) {
             grid::Terms terms;
             const auto remarks = without_gil(1, [&](const Execution& execution) {
               return grid::add_plants_at_rest({&plant}, inputs, buses, execution, terms);
             });
             return std::any_of(remarks.begin(), remarks.end(), [](const auto& each) {
               return each.remark.finding == grid::Finding::outside;
             });
           });
  bind_operating_point(module);
  module.def("swing_buses", &grid::swing_buses);

  module.def("fold_passive_buses", [](const py::object& equations, const Places& kept) {
    const grid::FoldedEquations folded = grid::folded(equations_of(equations), kept);
    return py::make_tuple(columns_of_terms(folded.equations.terms), copied_array(folded.buses));
  });

  // The terms with the loops added, and the request that owns each new unknown.
  module.def("add_loops", [](const py::object& given, const py::object& loops, double base_mva) {
    grid::GridEquations equations = equations_of(given);
    const HeldLoops held(loops);
    std::vector<std::int64_t> owners;
    const std::size_t before = equations.size();
    for (std::size_t k = 0; k < held.size(); ++k) {
      grid::add_loops(equations, held.view().terms(k, static_cast<std::size_t>(held.buses()[k])),
                      base_mva);
      owners.resize(equations.size() - before, static_cast<std::int64_t>(k));
    }
    return py::make_tuple(columns_of_terms(equations.terms), copied_array(owners));
  });

  py::class_<Network>(module, "FlowNetwork")
      .def(py::init<Places, Places, Places>())
      .def("solve", [](const Network& network, const Array<Complex>& branch,
                       const Array<Complex>& shunt, const Array<Complex>& scheduled,
                       const Array<Complex>& current_load, const Array<std::uint8_t>& kind,
                       const Array<double>& start) {
        const std::size_t buses = network.buses();
        const std::valarray<bool> closed(true, network.branches());
        const grid::Admittances admittances{
            data_of_length(branch, 4 * network.branches(), "branch"), std::begin(closed),
            data_of_length(shunt, buses, "shunt")};
        const Complex* wanted = data_of_length(scheduled, buses, "scheduled");
        const Complex* currents = data_of_length(current_load, buses, "current_load");
        const std::uint8_t* kinds = data_of_length(kind, buses, "kind");
        Array<double> state(start.size(), data_of_length(start, 2 * buses, "start"));
        Array<Complex> power(scheduled.size());
        double* states = state.mutable_data();
        Complex* powers = power.mutable_data();
        const grid::FlowOutcome outcome = without_gil(1, [&](const Execution& execution) {
          return network.solve(admittances, wanted, currents, kinds, execution, states, powers);
        });
        return py::make_tuple(outcome.solved, state);
      });
}

}  // namespace snyq::bindings
