#include "study/study.hpp"

#include "held_function.hpp"
#include "study/analysis.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using study::Study;
using GivenGuide = std::tuple<Roots, std::vector<std::pair<double, double>>, bool>;

// Keeps the arrays of Python's `EngineRequests` alive.
class HeldRequests {
 public:
  explicit HeldRequests(const py::object& given)
      : loops_(given.attr("loops")),
        power_(given.attr("power_mva")),
        has_caveat_(given.attr("has_caveat")) {
    view.size = loops_.size();
    view.bus = loops_.buses();
    view.power_mva = data_of_length(power_, view.size, "power_mva");
    view.has_caveat = data_of_length(has_caveat_, view.size, "has_caveat");
    view.loops = loops_.view();
    for (const auto& [name, plants] :
         {std::pair("plants", &view.plants), std::pair("other_plants", &view.other_plants)}) {
      for (const auto& [k, plant] : given.attr(name).cast<py::dict>())
        (*plants)[k.cast<std::size_t>()] = plant_of(plant);
    }
    view.sets = given.attr("sets").cast<std::vector<std::vector<std::size_t>>>();
  }

  study::Requests view;

 private:
  HeldLoops loops_;
  Array<Complex> power_;
  Array<bool> has_caveat_;
};

// The fields of Python's `Outcome`, in their order, with the causes and the caveats last.
py::tuple columns_of_outcomes(const study::Outcomes& outcomes) {
  const auto column = [&](const auto& field) {
    std::vector<decltype(field(outcomes.each[0]))> values;
    values.reserve(outcomes.each.size());
    for (const study::Outcome& outcome : outcomes.each) values.push_back(field(outcome));
    return copied_array(values);
  };
  const auto whole = [&](auto member) {
    return column([&](const study::Outcome& x) { return static_cast<std::int64_t>(x.*member); });
  };
  const auto plain = [&](auto member) {
    return column([&](const study::Outcome& x) { return x.*member; });
  };
  py::dict causes;
  for (std::size_t k = 0; k < outcomes.each.size(); ++k) {
    if (!outcomes.each[k].cause.empty()) causes[py::int_(k)] = outcomes.each[k].cause;
  }
  using O = study::Outcome;
  return py::make_tuple(whole(&O::verdict), whole(&O::harm), plain(&O::added_unstable),
                        plain(&O::frequency), plain(&O::least_damped), whole(&O::in_case),
                        whole(&O::worst_outage), whole(&O::fails_intact), whole(&O::has_no_flows),
                        causes, whole(&O::caveats), outcomes.caveats);
}

// The assessment, the growing roots, the modes that miss the criterion, and their cells.
py::object summary_of(const std::shared_ptr<const study::Baseline>& baseline, double least) {
  if (!baseline) return py::none();
  const auto roots_of = [](const std::optional<study::PoorModes>& modes) {
    Roots roots;
    for (const study::PoorMode& mode : modes.value_or(study::PoorModes{})) {
      if (roots.empty() || roots.back() != mode.s) roots.push_back(mode.s);
    }
    return copied_array(by_damping(roots));
  };
  const Region& region = baseline->criterion.region;
  py::list cells;
  double held = 0;
  for (const study::AllowedCell& cell :
       study::allowed_cells(baseline->poor().value_or(study::PoorModes{}), region, least,
                            study::Sameness::by_continuity)) {
    cells.append(copied_array(cell.polygon));
    held += cell.holds_its_modes ? cell.roots : 0;
  }
  return py::make_tuple(object_of(baseline->counts, region), roots_of(baseline->growing),
                        roots_of(baseline->poor()),
                        held == baseline->poor_count() ? py::object(cells) : py::none());
}

py::tuple analysed(const Study& engine, std::size_t number, const GivenGuide& given) {
  study::Guide guide{std::get<0>(given), {}, std::get<2>(given)};
  for (const auto& [size, reach] : std::get<1>(given)) guide.paces.push_back({size, reach});
  study::CaseAnalysis found = without_gil(1, [&](const Execution& execution) {
    return study::analyze_case(engine.setup(), number, guide, execution);
  });
  return py::make_tuple(found.fault, object_of(found.found, engine.setup().criterion.region),
                        tuples_of(found.violations), found.least_damped,
                        copied_array(found.at_fault), copied_array(found.inside));
}

// From tuples of the fields of `CaseVerdict`.
py::tuple concluded(const Study& engine, const py::list& given, std::size_t threads) {
  std::vector<study::CaseVerdict> cases;
  for (const py::handle row : given) {
    study::CaseVerdict& each = cases.emplace_back();
    std::uint8_t verdict = 0;
    py::list violations;
    unpack(row, each.fault, verdict, each.least_damping, violations, each.hides_growth);
    each.verdict = static_cast<Stability>(verdict);
    for (std::size_t k = 0; k < each.violations.size(); ++k) {
      unpack(violations[k], each.violations[k].count, each.violations[k].excess,
             each.violations[k].text);
    }
  }
  const study::Conclusion found = without_gil(threads, [&](const Execution& execution) {
    return study::conclude(engine.setup(), cases, execution);
  });
  return py::make_tuple(to_string(found.verdict), found.objection, found.caveats);
}

}  // namespace

void bind_study(py::module_& module) {
  module.def("guide_from",
             [](const py::object& system, const py::object& growth, const py::object& given) {
               const Criterion criterion = criterion_of(given);
               const Count count = count_of(growth);
               const study::Guide guide = with_grid_system(system, [&](const GridSystem& grid) {
                 return study::guide_from(grid, count, criterion);
               });
               GivenGuide plain{guide.hints, {}, guide.in_one_walk};
               for (const auto& [size, reach] : guide.paces)
                 std::get<1>(plain).emplace_back(size, reach);
               return plain;
             });

  py::class_<Study, std::shared_ptr<Study>>(module, "Study", py::module_local())
      .def(py::init([](const grid::OperatingPoint& point, const py::object& criterion,
                       const py::list& outages) {
        return std::make_shared<Study>(study::Setup{point,
                                                    criterion_of(criterion),
                                                    outages_of(outages),
                                                    criterion.attr("strict").cast<bool>(),
                                                    false,
                                                    {}});
      }))
      .def("baseline",
           [](const Study& engine, std::size_t number, double least, std::size_t threads) {
             return summary_of(without_gil(threads,
                                           [&](const Execution& execution) {
                                             return engine.baseline(number, execution);
                                           }),
                               least);
           })
      .def("faults",
           [](const Study& engine, std::size_t threads) {
             return without_gil(
                 threads, [&](const Execution& execution) { return engine.faults(execution); });
           })
      .def("expect",
           [](const Study& engine, const std::vector<std::size_t>& buses, const py::list& given,
              std::size_t threads) {
             const std::vector<grid::Connection> injections = connections_of(given);
             return without_gil(threads, [&](const Execution& execution) {
               return engine.expect(buses, injections, execution);
             });
           })
      .def("screen",
           [](const Study& engine, const py::object& requests, std::uint8_t detail,
              double enclose_from, std::size_t first_case, std::size_t threads,
              const std::optional<py::function>& report) {
             const HeldRequests held(requests);
             const Progress progress = reporting_to(report);
             return columns_of_outcomes(without_gil(threads, [&](const Execution& execution) {
               return engine.screen(held.view,
                                    {static_cast<study::Detail>(detail), enclose_from, first_case},
                                    execution, progress);
             }));
           })
      .def("with_accepted",
           [](const Study& engine, const py::object& request) {
             const HeldRequests held(request);
             if (held.view.size != 1) throw std::invalid_argument("request: must be one");
             return without_gil(
                 1, [&](const Execution&) { return engine.with_accepted(held.view, 0); });
           })
      .def("analyze_case", &analysed)
      .def("conclude", &concluded);
}

}  // namespace snyq::bindings
