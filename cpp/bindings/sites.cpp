#include <pybind11/stl.h>

#include <cstring>
#include <optional>

#include "common.hpp"
#include "held_equations.hpp"
#include "sites/screen.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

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
