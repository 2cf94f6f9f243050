// The engine's plain data, to and from Python.
#pragma once

#include <pybind11/stl.h>

#include "exact/roots.hpp"
#include "grid/linear_model.hpp"
#include "held_equations.hpp"
#include "stability/assessment.hpp"

namespace snyq::bindings {

template <typename T>
Array<T> copied_array(const std::vector<T>& values) {
  return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

template <typename T>
std::vector<T> copied_vector(const py::object& given) {
  const Array<T> array(given);
  return {array.data(), array.data() + array.size()};
}

template <typename... Fields>
void unpack(const py::handle& row, Fields&... fields) {
  std::tie(fields...) = row.cast<std::tuple<Fields...>>();
}

inline py::tuple columns_of_terms(const grid::Terms& terms) {
  return py::make_tuple(copied_array(terms.row), copied_array(terms.column),
                        copied_array(terms.power), copied_array(terms.value),
                        copied_array(terms.delay));
}

inline grid::GridEquations equations_of(const py::object& given) {
  const HeldEquations held(given);
  const Equations e = held.view();
  const auto all = [&](const auto* values) { return std::vector(values, values + e.terms); };
  return {e.buses,
          py::len(given.attr("plants")),
          {all(e.row), all(e.column), all(e.power), all(e.value), all(e.delay)},
          std::valarray<bool>(e.port, e.size),
          given.attr("linearised_terms").cast<std::size_t>(),
          e.size};
}

// Keeps the arrays of a Python `Loops` alive.
class HeldLoops {
 public:
  explicit HeldLoops(const py::object& loops)
      : bus_(loops.attr("bus")),
        frequency_(loops.attr("frequency")),
        voltage_(loops.attr("voltage")) {
    if (frequency_.view().size != size() || voltage_.view().size != size())
      throw std::invalid_argument("loops: the sizes differ");
  }

  [[nodiscard]] std::size_t size() const { return length(bus_); }
  [[nodiscard]] const std::int64_t* buses() const { return bus_.data(); }
  [[nodiscard]] grid::LoopTables view() const { return {frequency_.view(), voltage_.view()}; }

 private:
  Array<std::int64_t> bus_;
  HeldTable frequency_, voltage_;
};

inline std::shared_ptr<const grid::Plant> plant_of(const py::handle& given) {
  return given.is_none() ? nullptr : given.cast<std::shared_ptr<grid::Plant>>();
}

// From tuples of a bus, a power in per unit, and a plant or None.
inline std::vector<grid::Connection> connections_of(const py::list& given) {
  std::vector<grid::Connection> connections;
  for (const py::handle row : given) {
    grid::Connection& connection = connections.emplace_back();
    py::object plant;
    unpack(row, connection.bus, connection.power, plant);
    connection.plant = plant_of(plant);
  }
  return connections;
}

inline grid::Outage outage_of(const py::handle& given) {
  grid::Outage outage{given.attr("id").cast<std::string>(),
                      given.attr("branches").cast<std::vector<std::size_t>>(),
                      given.attr("units").cast<std::vector<std::size_t>>(),
                      {},
                      {},
                      given.attr("fault").cast<std::string>()};
  for (const py::handle row : given.attr("demand")) {
    grid::DemandChange& x = outage.demand.emplace_back();
    unpack(row, x.bus, x.load, x.current_load, x.shunt);
  }
  for (const py::handle row : given.attr("outputs")) {
    grid::OutputChange& x = outage.outputs.emplace_back();
    unpack(row, x.unit, x.power);
  }
  return outage;
}

inline std::vector<grid::Outage> outages_of(const py::list& given) {
  std::vector<grid::Outage> outages;
  for (const py::handle outage : given) outages.push_back(outage_of(outage));
  return outages;
}

inline py::list tuples_of(const grid::Violations& violations) {
  py::list found;
  for (const auto& [count, excess, text] : violations)
    found.append(py::make_tuple(count, excess, text));
  return found;
}

inline Region region_of(const py::handle& given) {
  Region region;
  unpack(given, region.radius, region.damping_ratio, region.up_to);
  return region;
}

inline Criterion criterion_of(const py::object& given) {
  return {region_of(given.attr("region")),
          given.attr("band").cast<std::pair<double, double>>().first,
          given.attr("allowed_loss").cast<double>()};
}

// A row for each: the point, Newton's step, and the argument and the reach as one complex number.
inline Array<Complex> array_of(const std::vector<Footprint>& samples) {
  Array<Complex> rows({samples.size(), std::size_t{3}});
  Complex* to = rows.mutable_data();
  for (const Footprint& sample : samples) {
    for (const Complex value : {sample.s, sample.step, Complex(sample.phase, sample.reach)})
      *to++ = value;
  }
  return rows;
}

inline py::object python_class(const char* module, const char* name) {
  return py::module_::import(module).attr(name);
}

inline py::object object_of(const Blocked& blocked) {
  return python_class("snyq_fast._stability.walking", "Blocked")(blocked.where,
                                                                 blocked.out_of_work);
}

inline py::object object_of(const std::optional<Count>& count) {
  if (!count) return py::none();
  const auto [radius, ratio, up_to] = count->region;
  return python_class("snyq_fast._stability.counting", "Count")
      .attr("of")(to_string(count->verdict), count->roots, radius, count->outer, count->tolerance,
                  array_of(count->samples),
                  count->obstacle ? object_of(*count->obstacle) : py::none(), ratio, up_to);
}

// All that locating its roots needs.
inline Count count_of(const py::object& given) {
  Count count;
  count.roots = given.attr("roots").cast<std::optional<double>>().value_or(NAN);
  count.region = {given.attr("inner").cast<double>(), given.attr("damping_ratio").cast<double>(),
                  given.attr("damping_up_to").cast<double>()};
  count.outer = given.attr("outer").cast<double>();
  count.tolerance = given.attr("tolerance").cast<double>();
  const std::vector<Complex> rows = copied_vector<Complex>(given.attr("samples"));
  for (std::size_t k = 0; k + 2 < rows.size(); k += 3)
    count.samples.push_back({rows[k], rows[k + 1], rows[k + 2].real(), rows[k + 2].imag()});
  return count;
}

inline py::object object_of(const Assessment& found, const Region& asked) {
  return python_class("snyq_fast._stability.assessment", "Assessment")(
      python_class("snyq_fast._results", "Verdict")(to_string(found.verdict)),
      object_of(found.growth), object_of(found.damping), object_of(found.inside), found.gap.outer,
      found.origin_doubt(asked), found.gap.roots, found.origin.proved, found.origin.common_angles,
      found.past_singularity);
}

inline void check_match(const Pattern& pattern, const Dynamics& dynamics) {
  if (pattern.entries() != dynamics.size()) {
    throw std::invalid_argument("dynamics: must have one entry for each place of the pattern");
  }
}

inline py::tuple shapes_and_shares(const Pattern& pattern, const Dynamics& dynamics,
                                   const Array<Complex>& roots, std::size_t threads) {
  check_match(pattern, dynamics);
  const std::size_t count = length(roots);
  Array<Complex> shapes({count, pattern.size()}), shares({count, pattern.entries()});
  Complex *to_shapes = shapes.mutable_data(), *to_shares = shares.mutable_data();
  without_gil(threads, [&](const Execution& execution) {
    mode_shapes(pattern, dynamics, roots.data(), count, execution, to_shapes, to_shares);
  });
  return py::make_tuple(shapes, shares);
}

}  // namespace snyq::bindings
