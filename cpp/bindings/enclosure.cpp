// The proofs' bounds, laid open so that tests can hold them against exact arithmetic.
#include <pybind11/stl.h>

#include "common.hpp"
#include "exact/bus_step.hpp"
#include "exact/bus_walk.hpp"
#include "exact/scales.hpp"
#include "held_equations.hpp"
#include "jet_lanes.hpp"
#include "proof/cover.hpp"
#include "proof/form.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using SegmentEnds = std::tuple<bool, double, double>;  // on the arc, from, to

py::list models_of(const JetBlock& jet) {
  py::list models;
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    models.append(
        py::make_tuple(get(jet, 0, lane), get(jet, 1, lane), get(jet, 2, lane), jet.rest[lane]));
  }
  return models;
}

py::object enclose(const py::object& agents, const std::array<double, 4>& region,
                   const std::array<SegmentEnds, kBlock>& spans, double thickness, bool cleared) {
  const HeldTable held(agents);
  if (held.view().size != 1) throw std::invalid_argument("agents: must be one agent");
  Term terms[kMaxTerms];
  FormBuilder builder;
  Form form{};
  if (!builder.build(terms, read_terms(held.view(), 0, terms), 1, form)) return py::none();
  form.cleared = form.cleared || cleared;

  std::array<Segment, kBlock> segments{};
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    const auto& [on_arc, from, to] = spans[lane];
    segments[lane] = {on_arc, from, to, 1};
  }
  Node node(Contour(region[0], region[1], region[2], region[3]), thickness, segments);
  const Isa isa = chosen_isa();
  JetBlock p{};
  JetBlock q{};
  SNYQ_DISPATCH(isa, enclose)(form, node.block(isa, form.degree), p, q);
  return py::make_tuple(form.gamma, form.cleared, models_of(p), models_of(q));
}

// The size, direction, slope and slope's error of a PhaseFinding, with every unknown a port.
py::tuple measure_step(const py::object& given, std::complex<double> centre,
                       std::complex<double> tangent, const Array<double>& rows,
                       const Array<double>& columns) {
  const HeldEquations held(given);
  const Equations equations = held.view();
  const Condensed system = without_gil(
      1, [&](const Execution& execution) { return condense(equations, Kept::ports, execution); });
  const PatternView view = system.pattern->view();
  std::vector<NodeWeights> added(view.size), scales;
  for (std::size_t k = 0; k < view.size; ++k) {
    NodeWeights& own = added[system.pattern->position()[k]];
    std::fill_n(own.row.lane, kBlock, data_of_length(rows, view.size, "rows")[k]);
    std::fill_n(own.column.lane, kBlock, data_of_length(columns, view.size, "columns")[k]);
  }
  std::array<Span, kBlock> spans{};
  spans.fill({centre, tangent, false, 0});
  Encloser encloser(chosen_isa(), *system.dynamics);
  encloser.enclose(spans.data(), kBlock);
  std::vector<Lanes> work(work_size(view));
  std::vector<ComplexLanes> pivots(view.size);
  PhaseFinding found{};
  const NodeWeights* chosen = choose_scales(*system.pattern, spans.data(), scales);
  std::vector<LeftOut> left_out(system.pattern->terms());
  SNYQ_DISPATCH(chosen_isa(), weigh_rows)
  (system.pattern->moving(), encloser.jets(), chosen, added.data(), left_out.data(), nullptr);
  SNYQ_DISPATCH(chosen_isa(), measure_phase)
  (view, encloser.jets(), chosen, added.data(), kRestWeight, work.data(), pivots.data(), found);
  return py::make_tuple(found.size.lane[0], lane_of(found.direction, 0), lane_of(found.slope, 0),
                        found.slope_error.lane[0]);
}

// Of a step by buses: its ρ and its error, the direction of det A, and for each entry of H its row,
// its column, its jet on the span and its jet at the centre alone.
py::tuple measure_bus_step(const py::object& given, std::complex<double> centre,
                           std::complex<double> tangent) {
  const HeldEquations held(given);
  const Unordered system = eliminate_plants(held.view(), Kept::buses_at_any_speed);
  const BusPattern pattern(system, {});
  if (!pattern.fits()) throw std::invalid_argument("equations: a bus reads too many others");
  BusStep step(chosen_isa(), pattern, *system.dynamics);
  const Span point{centre, 0, false, 0}, span{centre, tangent, false, 0};
  const JetBlock* h = step.enclose_points(&point, 1);
  const std::vector<JetBlock> at_centre(h, h + system.places.size());
  h = step.enclose(&span, 1);
  step.invert(h, 1);
  step.bound(h);
  py::list entries;
  for (std::size_t k = 0; k < system.places.size(); ++k) {
    const auto [row, column] = system.places[k];
    entries.append(py::make_tuple(row, column, models_of(h[k])[0], models_of(at_centre[k])[0]));
  }
  return py::make_tuple(step.rho(0, 1), step.error(0, 1), step.direction(0), entries);
}

// The argument at both ends of a line and the length that was left to the other walk, or None.
py::object walk_by_buses(const py::object& given, std::complex<double> from,
                         std::complex<double> to) {
  const HeldEquations held(given);
  const Execution execution{chosen_isa(), 1, {}};
  double left = 0;
  const auto other = [&](const std::vector<Stretch>& parts) {
    for (const Stretch& part : parts) left += part.length();
    const Condensed ports = condense(held.view(), Kept::ports, execution);
    return follow_phase(*ports.pattern, *ports.dynamics, parts, execution, {});
  };
  const Walk walk =
      BusWalker(held.view(), execution).follow({{from, to, false}}, execution, {}, {}, other);
  if (walk.obstacle != Obstacle::none) return py::none();
  return py::make_tuple(walk.turns[0].begin, walk.turns[0].end, left);
}

// The fields of a Closure, or None.
py::object close_by_buses(const py::object& given, double shift) {
  const HeldEquations held(given);
  const auto found = BusWalker(held.view(), {}).close(1, shift, chosen_isa());
  if (!found) return py::none();
  return py::make_tuple(found->top, found->turn, found->negative);
}

}  // namespace

void bind_enclosure(py::module_& module) {
  module.def("enclose", enclose);
  module.def("measure_step", measure_step);
  module.def("measure_bus_step", measure_bus_step);
  module.def("walk_by_buses", walk_by_buses);
  module.def("close_by_buses", close_by_buses);
}

}  // namespace snyq::bindings
