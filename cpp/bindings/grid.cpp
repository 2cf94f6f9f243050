#include <pybind11/stl.h>

#include <tuple>

#include "common.hpp"
#include "exact/fold.hpp"
#include "exact/origin.hpp"
#include "grid/linearise.hpp"
#include "grid/power_flow.hpp"
#include "held_equations.hpp"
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

template <typename T>
Array<T> copied_array(const std::vector<T>& values) {
  return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

py::tuple columns_of_terms(const grid::Terms& terms) {
  return py::make_tuple(copied_array(terms.row), copied_array(terms.column),
                        copied_array(terms.power), copied_array(terms.value),
                        copied_array(terms.delay));
}

grid::Admittances admittances_of(const grid::Network& network, const Array<grid::Complex>& branch,
                                 const Array<bool>& closed, const Array<grid::Complex>& shunt) {
  return {data_of_length(branch, 4 * network.branches(), "branch"),
          data_of_length(closed, network.branches(), "closed"),
          data_of_length(shunt, network.buses(), "shunt")};
}

// The terms and the remarks. `first` runs before them.
template <typename First>
py::tuple linearised_plants(const std::vector<const grid::Tape*>& plants,
                            const Array<double>& inputs, std::size_t buses, const First& first) {
  if (length(inputs) < 2 * buses) throw std::invalid_argument("inputs: must begin with the buses");
  grid::Terms terms;
  const auto report = without_gil(1, [&](const Execution& execution) {
    first(terms);
    return grid::add_plants(plants, inputs.data(), length(inputs), buses, execution, terms);
  });
  py::list remarks;
  for (const auto& [plant, remark] : report) {
    remarks.append(py::make_tuple(plant, static_cast<int>(remark.finding), remark.place,
                                  remark.value, remark.limit));
  }
  return py::make_tuple(columns_of_terms(terms), remarks);
}

}  // namespace

void bind_grid(py::module_& module) {
  using grid::Complex;
  using grid::Network;
  using Plants = std::vector<const grid::Tape*>;

  py::class_<grid::Tape>(module, "PlantTape").def(py::init(&tape_of));

  module.def("linearise_plants",
             [](const Plants& plants, const Array<double>& inputs, std::size_t buses) {
               return linearised_plants(plants, inputs, buses, [](grid::Terms&) {});
             });

  module.def("fold_passive_buses", [](const py::object& equations, const Places& kept) {
    const HeldEquations held(equations);
    const Equations view = held.view();
    const Folded folded =
        without_gil(1, [&](const Execution&) { return fold_passive_buses(view, kept); });
    return py::make_tuple(columns_of_terms(folded.terms), copied_array(folded.buses));
  });

  module.def("roots_at_origin", [](const py::object& equations, const Places& speed_buses) {
    const HeldEquations held(equations);
    const auto linearised = equations.attr("linearised_terms").cast<std::size_t>();
    const OriginRoots roots = roots_at_origin(held.view(), linearised, speed_buses);
    return py::make_tuple(roots.proved, roots.common_angles);
  });

  py::class_<Network>(module, "FlowNetwork")
      .def(py::init<Places, Places, Places>())
      .def("islands",
           [](const Network& network, const Array<bool>& closed) {
             return copied_array(
                 network.islands(data_of_length(closed, network.branches(), "closed")));
           })
      .def("solve",
           [](const Network& network, const Array<Complex>& branch, const Array<bool>& closed,
              const Array<Complex>& shunt, const Array<Complex>& scheduled,
              const Array<Complex>& current_load, const Array<std::uint8_t>& kind,
              const Array<double>& start) {
             const std::size_t buses = network.buses();
             const grid::Admittances admittances = admittances_of(network, branch, closed, shunt);
             const Complex* wanted = data_of_length(scheduled, buses, "scheduled");
             const Complex* currents = data_of_length(current_load, buses, "current_load");
             const std::uint8_t* kinds = data_of_length(kind, buses, "kind");
             Array<double> state(start.size(), data_of_length(start, 2 * buses, "start"));
             Array<Complex> power(scheduled.size());
             double* states = state.mutable_data();
             Complex* powers = power.mutable_data();
             const grid::FlowOutcome outcome = without_gil(1, [&](const Execution& execution) {
               return network.solve(admittances, wanted, currents, kinds, execution, states,
                                    powers);
             });
             return py::make_tuple(outcome.solved, outcome.worst_bus, outcome.mismatch, state,
                                   power);
           })
      .def("linearise",
           [](const Network& network, const Array<Complex>& branch, const Array<bool>& closed,
              const Array<Complex>& shunt, const Array<Complex>& load_slope, const Plants& plants,
              const Array<double>& inputs) {
             const grid::Admittances admittances = admittances_of(network, branch, closed, shunt);
             const Complex* slope = data_of_length(load_slope, network.buses(), "load_slope");
             return linearised_plants(plants, inputs, network.buses(), [&](grid::Terms& terms) {
               network.add_terms(admittances, inputs.data(), slope, terms);
             });
           });
}

}  // namespace snyq::bindings
