#include <pybind11/stl.h>

#include "common.hpp"
#include "held_equations.hpp"
#include "sites/interpolation.hpp"
#include "sites/loop.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using Legs = std::vector<std::tuple<std::complex<double>, std::complex<double>, bool>>;

std::vector<Stretch> stretches_of(const Legs& legs) {
  std::vector<Stretch> stretches;
  for (const auto& [from, to, on_arc] : legs) stretches.emplace_back(from, to, on_arc);
  return stretches;
}

// For each piece and agent: c0, c1, c2 and the remainder.
Array<std::complex<double>> enclose_loops(const py::object& agents, bool is_frequency,
                                          const Legs& legs, const Array<std::int64_t>& leg,
                                          const Array<double>& start, const Array<double>& end) {
  const HeldTable held(agents);
  const AgentTable table = held.view();
  const std::vector<Stretch> stretches = stretches_of(legs);
  std::vector<Span> spans;
  for (std::size_t k = 0; k < length(leg); ++k) {
    const double from = data_of_length(start, length(leg), "start")[k];
    const double to = data_of_length(end, length(leg), "end")[k];
    spans.push_back(stretches.at(static_cast<std::size_t>(leg.data()[k])).over(from, to));
  }
  Array<std::complex<double>> out({spans.size(), table.size, std::size_t{4}});
  std::complex<double>* to = out.mutable_data();
  without_gil(1, [&](const Execution& execution) {
    enclose_each(table, is_frequency, spans, execution, to);
  });
  return out;
}

// For each agent: the degree, advance, centre and radius of its asymptote, its poles at the origin,
// and 1 if its other poles surely have the damping ratio.
Array<double> bound_loops(const py::object& agents, bool is_frequency, double w, double reach,
                          double damping_ratio) {
  const HeldTable held(agents);
  const AgentTable table = held.view();
  Array<double> out({table.size, std::size_t{6}});
  double* to = out.mutable_data();
  Loop loop;
  for (std::size_t agent = 0; agent < table.size; ++agent) {
    loop.read(table, agent, is_frequency);
    const Asymptote far = loop.asymptote({w, reach});
    const bool is_damped = std::all_of(loop.begin(), loop.end(), [&](const Fraction& part) {
      return is_surely_damped(part.den, damping_ratio, 0);
    });
    for (const double x : {1.0 * far.degree, far.advance, far.centre, far.radius,
                           1.0 * loop.origin_poles(), is_damped ? 1.0 : 0.0}) {
      *to++ = x;
    }
  }
  return out;
}

void bind_cover(py::module_& module) {
  py::class_<SiteCover>(module, "Cover", py::module_local())
      .def(py::init([](const py::object& given, const std::vector<std::size_t>& buses,
                       const Legs& legs, double least_top, double share, std::size_t threads) {
        const HeldEquations held(given);
        const Equations equations = held.view();
        const std::complex<double> foot = std::get<1>(legs.at(legs.size() - 1));
        return without_gil(threads, [&](const Execution& execution) {
          return std::make_unique<SiteCover>(equations, buses, stretches_of(legs), foot, least_top,
                                             share, true, execution, nullptr);
        });
      }))
      .def("turn", &SiteCover::turn)
      .def("leaves",
           [](const SiteCover& cover) {
             py::list leaves;
             for (const Leaf& leaf : cover.leaves())
               leaves.append(py::make_tuple(leaf.stretch, leaf.from, leaf.to));
             return leaves;
           })
      .def("far",
           [](const SiteCover& cover) {
             const FarResponse& far = cover.far();
             const std::size_t size = 2 * cover.sites();
             return py::make_tuple(far.top, Array<double>({size, size}, far.limit.data()),
                                   far.weights, far.error);
           })
      .def("model", [](const SiteCover& cover, std::size_t number) {
        const Leaf& leaf = cover.leaves().at(number);
        const std::size_t size = 2 * cover.sites();
        Array<std::complex<double>> out({kChebyshevNodes, size, size});
        std::complex<double>* to = out.mutable_data();
        const double error = without_gil(1, [&](const Execution& execution) {
          return Interpolator(execution.isa, cover).of_whole(leaf, to);
        });
        return py::make_tuple(
            out, std::vector<double>(leaf.weights.data(), leaf.weights.data() + size), error);
      });
}

}  // namespace

void bind_joint(py::module_& module) {
  bind_cover(module);
  module.def("enclose_loops", enclose_loops);
  module.def("bound_loops", bound_loops);
}

}  // namespace snyq::bindings
