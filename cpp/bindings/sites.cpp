#include <pybind11/stl.h>

#include <cstring>
#include <optional>

#include "common.hpp"
#include "held_equations.hpp"
#include "sites/loop.hpp"
#include "sites/screen.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using Legs = std::vector<std::tuple<std::complex<double>, std::complex<double>, bool>>;

std::vector<Stretch> stretches_of(const Legs& legs) {
  std::vector<Stretch> stretches;
  for (const auto& [from, to, on_arc] : legs) stretches.emplace_back(from, to, on_arc);
  return stretches;
}

template <typename T>
py::bytes as_bytes(const std::vector<T>& values) {
  static_assert(std::is_trivially_copyable_v<T>);
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

template <typename T>
std::vector<T> from_bytes(const py::handle& held, const T& blank = {}) {
  const auto bytes = held.cast<std::string_view>();
  std::vector<T> values(bytes.size() / sizeof(T), blank);
  std::memcpy(static_cast<void*>(values.data()), bytes.data(), values.size() * sizeof(T));
  return values;
}

py::tuple state_of(const Sites& sites) {
  const SiteTree& tree = sites.tree();
  return py::make_tuple(as_bytes(std::vector{sites.region()}), as_bytes(tree.stretches),
                        as_bytes(tree.blocks), tree.tops, tree.sites, as_bytes(tree.responses),
                        as_bytes(tree.tails));
}

std::unique_ptr<Sites> sites_from(const py::tuple& state) {
  SiteTree tree{from_bytes(state[1], Stretch(0, 1, false)),
                from_bytes<TreeBlock>(state[2]),
                state[3].cast<std::size_t>(),
                state[4].cast<std::size_t>(),
                from_bytes<SiteBlock>(state[5]),
                from_bytes<SiteTail>(state[6])};
  return std::make_unique<Sites>(from_bytes<Region>(state[0]).at(0), std::move(tree), chosen_isa());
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

void bind_sites(py::module_& module) {
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const NotCovered& error) {
      py::set_error(py::module_::import("snyq_fast._stability.walking").attr("Blocked"),
                    py::cast(error.where));
    }
  });
  module.attr("UNSETTLED") = kUnsettled;
  bind_cover(module);
  module.def("enclose_loops", enclose_loops);
  module.def("bound_loops", bound_loops);

  py::class_<Sites>(module, "Sites", py::module_local())
      .def(py::init([](const py::object& given, const std::vector<std::size_t>& buses,
                       double base_mva, double radius, double damping_ratio, double up_to,
                       bool guards_origin, std::size_t threads,
                       const std::optional<py::function>& report) {
        const HeldEquations held(given);
        const Equations equations = held.view();
        const std::function<void(double)> progress = reporting_to(report);
        return without_gil(threads, [&](const Execution& execution) {
          return std::make_unique<Sites>(equations, buses, base_mva,
                                         Region{radius, damping_ratio, up_to, guards_origin},
                                         execution, progress);
        });
      }))
      .def(py::pickle(&state_of, &sites_from))
      .def("judge", [](const Sites& sites, const py::object& frequency, const py::object& voltage,
                       const Array<std::int64_t>& at, std::size_t threads) {
        const HeldTable first(frequency), second(voltage);
        const AgentTable loops = first.view(), others = second.view();
        const std::int64_t* places = data_of_length(at, loops.size, "sites");
        Array<std::int32_t> added(at.size());
        Array<double> frequencies(at.size());
        std::int32_t* to_added = added.mutable_data();
        double* to_frequencies = frequencies.mutable_data();
        without_gil(threads, [&](const Execution& execution) {
          sites.judge(loops, others, places, execution, to_added, to_frequencies);
        });
        return py::make_tuple(added, frequencies);
      });
}

}  // namespace snyq::bindings
