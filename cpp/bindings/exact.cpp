#include <pybind11/stl.h>

#include <array>
#include <memory>
#include <optional>

#include "common.hpp"
#include "conversions.hpp"
#include "exact/condense.hpp"
#include "exact/triangular.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using Point = std::complex<double>;
using Indices = Array<std::int64_t>;

// Keeps the arrays of a compressed SciPy matrix alive behind the kernel's view of them.
class HeldMatrix {
 public:
  explicit HeldMatrix(const py::object& matrix)
      : start_(matrix.attr("indptr")), index_(matrix.attr("indices")), value_(matrix.attr("data")) {
    if (length(start_) < 2) throw std::invalid_argument("matrix: must not be empty");
    data_of_length(value_, length(index_), "data");
  }

  [[nodiscard]] SparseRows view() const {
    return {length(start_) - 1, start_.data(), index_.data(), value_.data(), length(index_)};
  }

 private:
  Indices start_, index_;
  Array<double> value_;
};

}  // namespace

void bind_exact(py::module_& module) {
  py::class_<Pattern>(module, "Pattern", py::module_local())
      .def(py::init([](const py::object& rows, const Indices& buses, bool symmetric) {
        const HeldMatrix held(rows);
        const SparseRows matrix = held.view();
        std::vector<Place> at;
        std::for_each_n(buses.data(), buses.size(), [&](std::int64_t bus) {
          at.push_back({static_cast<std::size_t>(bus), static_cast<std::size_t>(bus)});
        });
        return without_gil(1, [&](const Execution& execution) {
          return std::make_unique<Pattern>(matrix, at, symmetric, std::vector<std::uint8_t>{},
                                           execution);
        });
      }))
      .def("cost", &Pattern::cost)
      .def("stiffness", [](const Pattern& pattern) {
        std::vector<double> of_entries(pattern.entries());
        std::for_each_n(pattern.view().placed, pattern.entries(), [&](const Placed& at) {
          of_entries[at.entry] = pattern.stiffness()[at.row];
        });
        return of_entries;
      });

  py::class_<Dynamics>(module, "Dynamics", py::module_local())
      .def(
          py::init([](const py::object& agents, const Indices& nodes, const Array<double>& scales) {
            const HeldTable held(agents);
            const AgentTable table = held.view();
            return std::make_unique<Dynamics>(table, data_of_length(nodes, table.size, "nodes"),
                                              data_of_length(scales, table.size, "scales"));
          }))
      .def("outweighed",
           [](const Dynamics& dynamics) {
             std::vector<bool> found;
             for (const Asymptote& a : dynamics.asymptotes({HUGE_VAL, 0})) {
               found.push_back(a.is_outweighed());
             }
             return found;
           })
      .def("origin_orders", &Dynamics::origin_orders)
      .def("denominators", &Dynamics::denominators)
      .def("has_no_pole_within", &Dynamics::has_no_pole_within);

  // The pattern, the dynamics, and the row of T that each entry of H is in.
  module.def("condense", [](const py::object& given, int kept) {
    const HeldEquations held(given);
    const Equations equations = held.view();
    Condensed found = without_gil(1, [&](const Execution& execution) {
      return condense(equations, static_cast<Kept>(kept), execution);
    });
    Indices rows(static_cast<py::ssize_t>(found.places.size()));
    std::transform(
        found.places.begin(), found.places.end(), rows.mutable_data(),
        [&](const Place& at) { return static_cast<std::int64_t>(found.unknowns[at.row]); });
    return py::make_tuple(std::move(found.pattern), std::move(found.dynamics), rows);
  });

  module.def("solved_products", [](const py::object& s, const py::object& a, const py::object& t,
                                   const py::object& b) {
    const std::array held{HeldMatrix(s), HeldMatrix(a), HeldMatrix(t), HeldMatrix(b)};
    const std::array parts{held[0].view(), held[1].view(), held[2].view(), held[3].view()};
    Array<double> out(static_cast<py::ssize_t>(parts[1].size));
    double* to = out.mutable_data();
    without_gil(1, [&](const Execution& execution) {
      solved_products(parts[0], parts[1], parts[2], parts[3], execution, to);
    });
    return out;
  });

  module.def("mode_shapes", [](const Pattern& pattern, const Dynamics& dynamics,
                               const Array<Point>& roots, std::size_t threads) {
    return shapes_and_shares(pattern, dynamics, roots, threads);
  });
}

}  // namespace snyq::bindings
