// The proof's Taylor models, laid open so that tests can hold them against exact arithmetic.
#include <pybind11/stl.h>

#include "common.hpp"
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

}  // namespace

void bind_enclosure(py::module_& module) { module.def("enclose", enclose); }

}  // namespace snyq::bindings
