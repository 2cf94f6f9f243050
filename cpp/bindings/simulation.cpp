#include <utility>
#include <vector>

#include "common.hpp"
#include "simulation/stepper.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using namespace snyq::simulation;

std::uint32_t index_of(double value) {
  if (!(value >= 0 && value < 4e9)) throw std::invalid_argument("simulation: a bad index");
  return static_cast<std::uint32_t>(value);
}

// An attribute of the Python problem: a table of floats, with `width` columns for each record.
template <typename Make>
auto records(const py::object& source, const char* name, std::size_t width, const Make& make) {
  const Array<double> table(source.attr(name));
  const std::size_t count = length(table) / width;
  const double* values = data_of_length(table, count * width, name);
  std::vector<decltype(make(values))> result;
  result.reserve(count);
  for (std::size_t k = 0; k < count; ++k) result.push_back(make(values + k * width));
  return result;
}

Entry entry_of(const double* v) { return {index_of(v[0]), index_of(v[1]), v[2]}; }

template <typename Turbine>
Wired<Turbine> wired(const Turbine& turbine, const double* v) {
  return {turbine, index_of(v[0]), index_of(v[1]), index_of(v[2]), index_of(v[3])};
}

Problem problem_of(const py::object& source) {
  using Row = const double*;
  const auto number = [](Row v) { return *v; };
  const auto place = [](Row v) { return std::size_t{index_of(*v)}; };
  const py::object factors = source.attr("factors");
  return {
      source.attr("step").cast<double>(),
      {records(factors, "lower", 3, entry_of), records(factors, "upper", 3, entry_of),
       records(factors, "pivots", 1, number), records(factors, "row_scales", 1, number),
       records(factors, "row_places", 1, place), records(factors, "column_places", 1, place)},
      records(source, "echoes", 4, [](Row v) { return Echo{entry_of(v), index_of(v[3])}; }),
      source.attr("forced_equation").cast<std::size_t>(),
      records(source, "forcing", kStages, [](Row v) { return Stages{v[0], v[1], v[2]}; }),
      records(source, "lines", 4,
              [](Row v) { return SineLine{index_of(v[0]), index_of(v[1]), index_of(v[2]), v[3]}; }),
      records(source, "hydros", 8,
              [](Row v) { return wired(HydroTurbine(v[4], v[5], v[6], v[7]), v); }),
      records(source, "farms", 6, [](Row v) { return wired(WindFarm(v[4], v[5]), v); }),
      source.attr("tolerance").cast<double>(),
      records(source, "probes", 3, [](Row v) { return Probe{index_of(v[0]), v[1] != 0, v[2]}; }),
      source.attr("spacing").cast<double>(),
      source.attr("samples").cast<std::size_t>(),
  };
}

}  // namespace

void bind_simulation(py::module_& module) {
  module.def("simulate", [](const py::object& source) {
    Problem problem = problem_of(source);
    Array<double> out({problem.samples, problem.probes.size()});
    double* values = out.mutable_data();
    const simulation::Outcome outcome = without_gil(
        1, [&](const Execution& execution) { return run(std::move(problem), execution, values); });
    return py::make_tuple(out, outcome.samples, static_cast<int>(outcome.ending));
  });
}

}  // namespace snyq::bindings
