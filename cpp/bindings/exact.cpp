#include <pybind11/stl.h>

#include <array>
#include <memory>
#include <optional>

#include "common.hpp"
#include "exact/closure.hpp"
#include "exact/phase.hpp"
#include "exact/roots.hpp"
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

void check_match(const Pattern& pattern, const Diagonal& diagonal) {
  if (pattern.nodes() != diagonal.size() || diagonal.size() == 0) {
    throw std::invalid_argument("diagonal: must have one entry for each bus of the pattern");
  }
}

// The argument at both ends of each piece, a row for each footprint, and any obstacle.
py::tuple follow(const Pattern& pattern, const Diagonal& diagonal,
                 const std::vector<std::tuple<Point, Point, bool>>& pieces, std::size_t threads,
                 const std::optional<py::function>& report) {
  check_match(pattern, diagonal);
  std::vector<Stretch> stretches;
  stretches.reserve(pieces.size());
  for (const auto& [from, to, on_arc] : pieces) stretches.emplace_back(from, to, on_arc);
  std::function<void(double)> progress;
  if (report) {
    progress = [&](double share) {
      const py::gil_scoped_acquire held;
      (*report)(share);
    };
  }
  const Walk walk = without_gil(threads, [&](const Execution& execution) {
    return follow_phase(pattern, diagonal, stretches, execution, progress);
  });
  py::list turns;
  for (const Turn& turn : walk.turns) turns.append(py::make_tuple(turn.begin, turn.end));
  Array<Point> trail({walk.trail.size(), std::size_t{3}});
  Point* to = trail.mutable_data();
  for (const Footprint& print : walk.trail) {
    for (const Point value : {print.s, print.step, Point(print.phase)}) *to++ = value;
  }
  py::object obstacle = py::none();
  if (walk.obstacle != Obstacle::none) {
    obstacle = py::make_tuple(walk.where, walk.obstacle == Obstacle::work_limit);
  }
  return py::make_tuple(turns, trail, obstacle);
}

}  // namespace

void bind_exact(py::module_& module) {
  py::class_<Pattern>(module, "Pattern", py::module_local())
      .def(py::init([](const py::object& rows, const Indices& buses, bool symmetric) {
        const HeldMatrix held(rows);
        const SparseRows matrix = held.view();
        const std::vector<std::int64_t> at(buses.data(), buses.data() + buses.size());
        return without_gil(1, [&](const Execution& execution) {
          return std::make_unique<Pattern>(matrix, at, symmetric, execution);
        });
      }))
      .def("stiffness", &Pattern::stiffness);

  py::class_<Diagonal>(module, "Diagonal", py::module_local())
      .def(
          py::init([](const py::object& agents, const Indices& nodes, const Array<double>& scales) {
            const HeldTable held(agents);
            const AgentTable table = held.view();
            return std::make_unique<Diagonal>(table, data_of_length(nodes, table.size, "nodes"),
                                              data_of_length(scales, table.size, "scales"));
          }))
      .def("outweighed",
           [](const Diagonal& diagonal) {
             std::vector<bool> found;
             for (const Asymptote& a : diagonal.asymptotes(HUGE_VAL, 0)) {
               found.push_back(a.degree > 0 && a.radius > std::abs(a.centre) * (1 + 1e-9));
             }
             return found;
           })
      .def("origin_orders", &Diagonal::origin_orders)
      .def("denominators", &Diagonal::denominators)
      .def("has_no_pole_within", &Diagonal::has_no_pole_within);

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

  module.def("follow_phase", follow);

  module.def("close_tail",
             [](const Pattern& pattern, const Diagonal& diagonal, double least,
                double shift) -> py::object {
               check_match(pattern, diagonal);
               const auto found = without_gil(1, [&](const Execution& execution) {
                 return close_tail(pattern, diagonal, least, shift, execution.isa);
               });
               if (!found) return py::none();
               return py::make_tuple(found->top, found->turn, found->negative);
             });

  module.def("refine_roots", [](const Pattern& pattern, const Diagonal& diagonal,
                                const Array<Point>& guesses, std::size_t threads) {
    check_match(pattern, diagonal);
    Array<Point> out(guesses.size(), guesses.data());
    Point* roots = out.mutable_data();
    without_gil(threads, [&, count = length(out)](const Execution& execution) {
      refine_roots(pattern, diagonal, roots, count, execution);
    });
    return out;
  });

  module.def("mode_shapes", [](const Pattern& pattern, const Diagonal& diagonal,
                               const Array<Point>& roots, std::size_t threads) {
    check_match(pattern, diagonal);
    const std::size_t count = length(roots);
    Array<Point> shapes({count, pattern.size()});
    Array<double> shares({count, pattern.nodes()});
    Point* to_shapes = shapes.mutable_data();
    double* to_shares = shares.mutable_data();
    without_gil(threads, [&](const Execution& execution) {
      mode_shapes(pattern, diagonal, roots.data(), count, execution, to_shapes, to_shares);
    });
    return py::make_tuple(shapes, shares);
  });
}

}  // namespace snyq::bindings
