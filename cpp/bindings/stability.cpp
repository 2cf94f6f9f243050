#include <numeric>

#include "held_function.hpp"
#include "study/enclosed_point.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using Report = std::optional<py::function>;
using GivenLegs = std::vector<std::tuple<Complex, Complex, bool>>;

py::tuple tuple_of(const Located& found) {
  return py::make_tuple(copied_array(found.roots), found.complete);
}

void translate_errors(const std::exception_ptr& thrown) {
  const auto raise = [](const py::object& error) {
    PyErr_SetObject(py::type::of(error).ptr(), error.ptr());
  };
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const NotCovered& error) {
    raise(object_of(Blocked(error.where)));
  } catch (const Blocked& error) {
    raise(object_of(error));
  } catch (const grid::Islanded& error) {
    raise(python_class("snyq_fast._grid.power_flow", "Islanded")(error.what()));
  } catch (const grid::NoOperatingPoint& error) {
    raise(python_class("snyq_fast._grid.power_flow", "PowerFlowFailed")(error.what()));
  }
}

void bind_counts(py::module_& module) {
  module.def("region_legs", [](const py::object& region) {
    GivenLegs legs;
    for (const Leg& leg : region_of(region).legs())
      legs.emplace_back(leg.start, leg.end, leg.on_arc);
    return legs;
  });
  module.def("follow", [](const py::object& system, const GivenLegs& given) {
    std::vector<Leg> legs;
    for (const auto& [start, end, on_arc] : given) legs.push_back({start, end, on_arc});
    if (legs.empty()) throw std::invalid_argument("legs: must not be empty");
    const Argument found =
        with_function(system, [&](const Characteristic& f) { return f.follow(legs); });
    return py::make_tuple(found.first, found.last, array_of(found.samples));
  });
  module.def("indentation", [](const py::object& system) {
    const auto [radius, clear] =
        with_function(system, [](const Characteristic& f) { return indentation(f); });
    return py::make_tuple(radius, clear);
  });
  module.def("count_growing",
             [](const py::object& system, double inner, double outer, const Report& report) {
               const Progress progress = reporting_to(report);
               return object_of(with_function(system, [&](const Characteristic& f) {
                 return count_growing(f, inner, outer, progress);
               }));
             });
  module.def("counted_roots", [](const py::object& system, const py::object& given,
                                 const Roots& poles, const Report& report) {
    const Count count = count_of(given);
    const Progress progress = reporting_to(report);
    return tuple_of(with_function(system, [&](const Characteristic& f) {
      return counted_roots(f, count, {}, poles, progress);
    }));
  });
  module.def("isolate",
             [](const py::object& system, const py::object& given, const Roots& estimates) {
               const Count count = count_of(given);
               const auto roots = with_function(
                   system, [&](const Characteristic& f) { return isolate(f, count, estimates); });
               std::vector<std::pair<Complex, double>> squares;
               for (const auto& [s, error] : roots.value_or(std::vector<IsolatedRoot>{})) {
                 squares.emplace_back(s, error);
               }
               return squares;
             });
  module.def("slowest_oscillations", [](const py::object& system, double inner, double top,
                                        int wanted, const Roots& poles) {
    return tuple_of(with_function(system, [&](const Characteristic& f) {
      return slowest_oscillations(f, inner, top, wanted, poles);
    }));
  });
}

void bind_grid_system(py::module_& module) {
  py::class_<SharedGridSystem>(module, "GridSystem", py::module_local())
      .def(py::init(
          [](const py::object& given, const std::vector<std::pair<double, double>>& paces) {
            grid::GridEquations equations = equations_of(given);
            auto shared = without_gil(1, [&](const Execution& execution) {
              return std::make_unique<SharedGridSystem>(std::move(equations), execution);
            });
            for (const auto& [size, reach] : paces) shared->system.paces.push_back({size, reach});
            return shared;
          }));
  module.def("roots_at_origin", [](const py::object& equations,
                                   const std::vector<std::size_t>& speed_buses) {
    const auto linearised = equations.attr("linearised_terms").cast<std::size_t>();
    return roots_at_origin(HeldEquations(equations).view(), linearised, speed_buses).proved;
  });
  module.def("count_on_grid", [](const py::object& system, const py::object& given) {
    const Region region = region_of(given);
    return object_of(
        with_grid_system(system, [&](const GridSystem& grid) { return grid.count(region); }));
  });
  module.def("assess", [](const py::object& system, const py::object& given, const Report& report) {
    const Region region = region_of(given);
    const Progress progress = reporting_to(report);
    return object_of(
        with_grid_system(system,
                         [&](const GridSystem& grid) { return assess(grid, region, progress); }),
        region);
  });
  module.def("least_damped",
             [](const py::object& system, std::pair<double, double> band, int wanted) {
               return tuple_of(with_grid_system(system, [&](const GridSystem& grid) {
                 return least_damped(grid, {band.first, band.second}, wanted);
               }));
             });
  // The shapes over all unknowns, each entry's share, and the row of T that each entry is in.
  module.def("grid_mode_shapes", [](const py::object& system, const Array<Complex>& roots) {
    const Condensed& whole =
        *with_grid_system(system, [](const GridSystem& grid) { return &grid.whole(); });
    const py::tuple found = shapes_and_shares(*whole.pattern, *whole.dynamics, roots,
                                              system.attr("threads").cast<std::size_t>());
    std::vector<std::int64_t> rows;
    for (const Place& at : whole.places)
      rows.push_back(static_cast<std::int64_t>(whole.unknowns[at.row]));
    return py::make_tuple(found[0], found[1], copied_array(rows));
  });
}

void bind_site_response(py::module_& module) {
  using study::SiteScreen;
  module.attr("UNSETTLED") = kUnsettled;
  py::class_<SiteScreen>(module, "SiteScreen", py::module_local())
      .def(py::init([](const py::object& system, const std::vector<std::size_t>& buses,
                       double base_mva, const py::object& given, const Report& report) {
        const Region region = region_of(given);
        const Progress progress = reporting_to(report);
        return with_grid_system(system, [&](const GridSystem& grid) {
          return std::make_unique<SiteScreen>(grid, buses, base_mva, region, study::PoorModes{},
                                              progress);
        });
      }))
      .def("judge", [](const SiteScreen& response, const py::object& loops, std::size_t threads) {
        const HeldLoops held(loops);
        std::vector<std::size_t> all(held.size());
        std::iota(all.begin(), all.end(), 0);
        const SiteChanges changes = without_gil(threads, [&](const Execution& execution) {
          return response.judge(held.view(), held.buses(), all, execution);
        });
        return py::make_tuple(copied_array(changes.added), copied_array(changes.frequency));
      });
}

}  // namespace

void bind_stability(py::module_& module) {
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
  py::register_local_exception_translator(
      [](std::exception_ptr thrown) { translate_errors(thrown); });
  bind_counts(module);
  bind_grid_system(module);
  bind_site_response(module);
}

}  // namespace snyq::bindings
