// The proofs' bounds, laid open so that tests can hold them against exact arithmetic.
#include <pybind11/stl.h>

#include "common.hpp"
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

}  // namespace

void bind_enclosure(py::module_& module) {
  module.def("enclose", enclose);
  module.def("measure_step", measure_step);
}

}  // namespace snyq::bindings
