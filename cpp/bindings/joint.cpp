#include <pybind11/stl.h>

#include <map>

#include "common.hpp"
#include "held_equations.hpp"
#include "held_function.hpp"
#include "joint/code_check.hpp"
#include "joint/code_proof.hpp"
#include "joint/subsets.hpp"
#include "port/poles.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace of_joint {
namespace {

using joint::Complex;
using joint::EnclosedMatrix;
using joint::Path;
using joint::SiteResponse;
using PieceTuple = std::tuple<std::size_t, double, double>;

joint::Piece piece_of(const PieceTuple& x) {
  return {std::get<0>(x), std::get<1>(x), std::get<2>(x)};
}
PieceTuple tuple_of(const joint::Piece& x) { return {x.stretch, x.from, x.to}; }

std::vector<PieceTuple> tuples_of(const std::vector<joint::Piece>& pieces) {
  std::vector<PieceTuple> tuples(pieces.size());
  std::transform(pieces.begin(), pieces.end(), tuples.begin(), tuple_of);
  return tuples;
}

template <typename T>
std::vector<T> copy_of(const Array<T>& array, std::size_t size, const char* name) {
  const T* first = data_of_length(array, size, name);
  return {first, first + size};
}

joint::GainSets sets_of(const py::tuple& sets) {
  const Array<Complex> centre(sets[0]);
  const std::size_t size = length(centre);
  return {copy_of(centre, size, "centre"), copy_of(Array<double>(sets[1]), size, "a"),
          copy_of(Array<double>(sets[2]), size, "b")};
}

// Keeps the arrays of the tables alive.
struct HeldPorts {
  HeldPorts(const py::object& frequency, const py::object& voltage,
            const std::map<std::size_t, std::shared_ptr<PlantPort>>& plants)
      : first(frequency), second(voltage), table{first.view(), second.view(), {}} {
    if (table.frequency.size != table.voltage.size)
      throw std::invalid_argument("ports: the tables differ in length");
    table.plants.resize(table.frequency.size);
    for (const auto& [request, plant] : plants) table.plants.at(request) = plant;
  }

  // The terms by order, request, row and column, and the rests.
  template <typename Enclose>
  [[nodiscard]] py::tuple gains(const Path& path, const Enclose& enclose) const {
    const std::size_t size = table.size(), two = 2;
    Array<Complex> terms({std::size_t{3}, size, two, two});
    Array<double> rest({size, two, two});
    Port port(chosen_isa(), table, path.reach());
    for (std::size_t k = 0; k < size; ++k) {
      const PortGain gain = enclose(port.read(k));
      for (std::size_t x = 0; x < 4; ++x) {
        for (std::size_t order = 0; order < 3; ++order)
          terms.mutable_data()[4 * (order * size + k) + x] = gain[x].terms[order];
        rest.mutable_data()[4 * k + x] = gain[x].rest;
      }
    }
    return py::make_tuple(terms, rest);
  }

  HeldTable first, second;
  PortTable table;
};

bool multiplier_serves(const Array<Complex>& terms, const Array<double>& rest,
                       const EnclosedMatrix& response, const std::vector<std::size_t>& sites,
                       const Array<Complex>& left, const Array<Complex>& right) {
  const std::size_t size = sites.size();
  const Complex* of_terms = data_of_length(terms, 12 * size, "terms");
  const double* of_rest = data_of_length(rest, 4 * size, "rest");
  std::vector<joint::Member> members(size);
  for (std::size_t k = 0; k < size; ++k) {
    members[k].site = sites[k];
    std::copy_n(data_of_length(left, 4 * size, "left") + 4 * k, 4, members[k].left.begin());
    std::copy_n(data_of_length(right, 4 * size, "right") + 4 * k, 4, members[k].right.begin());
    for (std::size_t x = 0; x < 4; ++x) {
      const Complex* first = of_terms + 4 * k + x;
      members[k].gain[x] = {{first[0], first[4 * size], first[8 * size]}, of_rest[4 * k + x]};
    }
  }
  return without_gil(1, [&](const Execution& execution) {
    return joint::multiplier_serves(execution.isa, members, response);
  });
}

// For each group of `each` requests: its excess, frequency and entry, and 1 if a piece is unclear.
Array<double> check_budgets(const HeldPorts& ports, const py::object& given, const Path& path,
                            const std::vector<std::size_t>& sites, std::size_t each) {
  const Array<Complex> centre(given.attr("centre"));
  const Array<double> radius(given.attr("radius")), cross(given.attr("cross"));
  auto edges = given.attr("edges").cast<std::vector<double>>();
  const std::size_t count = length(cross) / (edges.size() + 1), size = count * (edges.size() + 1);
  if (each == 0 || sites.size() * each != ports.table.size())
    throw std::invalid_argument("sites: need one for each group of requests");
  const joint::BudgetCheck check(
      path, {std::move(edges), given.attr("rightmost").cast<std::vector<double>>(), count,
             data_of_length(centre, 2 * size, "centre"), data_of_length(radius, 2 * size, "radius"),
             cross.data()});
  Array<double> out({sites.size(), std::size_t{4}});
  double* to = out.mutable_data();
  without_gil(1, [&](const Execution& execution) {
    Port port(execution.isa, ports.table, path.reach());
    parallel_for(execution, sites.size(), 1, [&](std::size_t begin, std::size_t end, std::size_t) {
      for (std::size_t k = begin; k < end; ++k) {
        const joint::BudgetFinding found = check.of(port, k * each, (k + 1) * each, sites[k]);
        const std::array<double, 4> row{found.excess, found.frequency,
                                        static_cast<double>(found.entry), found.unclear ? 1.0 : 0};
        std::copy(row.begin(), row.end(), to + 4 * k);
      }
    });
  });
  return out;
}

void bind_path(py::module_& module) {
  module.attr("FARTHEST") = joint::kFarthest;
  py::class_<Path>(module, "Path", py::module_local())
      .def(py::init([](const std::vector<std::tuple<Complex, Complex, bool>>& legs,
                       const std::vector<std::pair<Complex, Complex>>& ends) {
        std::vector<Stretch> boundary;
        for (const auto& [from, to, on_arc] : legs) boundary.emplace_back(from, to, on_arc);
        std::vector<joint::Segment> segments(ends.size());
        for (std::size_t k = 0; k < ends.size(); ++k) segments[k] = {ends[k].first, ends[k].second};
        return Path(std::move(boundary), std::get<1>(legs.at(legs.size() - 1)), segments);
      }))
      .def("length",
           [](const Path& path, std::size_t k) { return path.stretches().at(k).length(); })
      .def("at",
           [](const Path& path, const PieceTuple& x) { return path.span(piece_of(x)).centre; })
      .def("at_height",
           [](const Path& path, double height) { return tuple_of(path.at_height(height)); })
      .def("between", [](const Path& path, double low, double high) {
        return tuples_of(path.between(low, high));
      });
}

void bind_ports(py::module_& module) {
  py::class_<PlantPort, std::shared_ptr<PlantPort>>(module, "PlantPort", py::module_local())
      .def(py::init([](const py::object& given, const Array<bool>& turns, double rating_mva) {
        const HeldEquations held(given);
        const Equations equations = held.view();
        return std::make_shared<PlantPort>(equations,
                                           data_of_length(turns, equations.size, "turns"),
                                           rating_mva, Execution{chosen_isa(), 1, {}});
      }));
  py::class_<HeldPorts>(module, "Ports", py::module_local())
      .def(py::init<const py::object&, const py::object&,
                    const std::map<std::size_t, std::shared_ptr<PlantPort>>&>())
      .def("over",
           [](const HeldPorts& ports, const Path& path, const PieceTuple& piece) {
             const Span span = path.span(piece_of(piece));
             return ports.gains(path, [&](Port& port) {
               PortGain gain;
               port.over(&span, 1, &gain);
               return gain;
             });
           })
      .def("beyond",
           [](const HeldPorts& ports, const Path& path, double top) {
             return ports.gains(path, [&](const Port& port) { return port.beyond(top); });
           })
      .def("own_poles",
           [](const HeldPorts& ports, const py::object& given) {
             const Region region = region_of(given);
             return without_gil(1, [&](const Execution& execution) {
               std::map<std::size_t, std::pair<bool, Complex>> found;
               for (std::size_t k = 0; k < ports.table.size(); ++k) {
                 if (const auto pole = own_pole(ports.table, k, region, execution))
                   found[k] = {pole->is_counted, pole->s};
               }
               return found;
             });
           })
      .def("check_budgets", check_budgets);
}

void bind_site_response(py::module_& module) {
  py::class_<EnclosedMatrix>(module, "EnclosedMatrix", py::module_local())
      .def(py::init([](const Array<Complex>& terms, const Array<double>& rest,
                       const Array<double>& left, const Array<double>& right) {
        const std::size_t size = length(left), area = size * size;
        const std::size_t count =
            std::max<std::size_t>(1, length(terms) / std::max<std::size_t>(1, area));
        return EnclosedMatrix{size,
                              count - 1,
                              copy_of(terms, count * area, "terms"),
                              copy_of(rest, area, "rest"),
                              copy_of(left, size, "left"),
                              copy_of(right, size, "right")};
      }))
      .def_property_readonly("terms",
                             [](const EnclosedMatrix& x) {
                               return Array<Complex>({x.degree + 1, x.size, x.size},
                                                     x.terms.data());
                             })
      .def_property_readonly("error", [](const EnclosedMatrix& x) {
        Array<double> error({x.size, x.size}, x.rest.data());
        for (std::size_t k = 0; k < x.rest.size(); ++k)
          error.mutable_data()[k] += x.left[k / x.size] * x.right[k % x.size];
        return error;
      });
  py::class_<SiteResponse>(module, "SiteResponse", py::module_local())
      .def(py::init([](const py::object& given, const std::vector<std::size_t>& buses,
                       double base_mva, const Path& path, double share, std::size_t threads) {
        const HeldEquations held(given);
        const Equations equations = held.view();
        return without_gil(threads, [&](const Execution& execution) {
          return std::make_unique<SiteResponse>(equations, buses, base_mva, path, share, execution);
        });
      }))
      .def_property_readonly("top", &SiteResponse::top)
      .def("leaves", [](const SiteResponse& x) { return tuples_of(x.leaves()); })
      .def("unbroken",
           [](const SiteResponse& x, const PieceTuple& piece) {
             return tuple_of(x.unbroken(piece_of(piece)));
           })
      .def("over",
           [](SiteResponse& x, const PieceTuple& piece, std::size_t degree) {
             return without_gil(1,
                                [&](const Execution&) { return x.over(piece_of(piece), degree); });
           })
      .def("beyond", &SiteResponse::beyond)
      .def("share_borne", [](SiteResponse& x, const py::tuple& given, double low, double high) {
        const joint::GainSets sets = sets_of(given);
        return without_gil(1, [&](const Execution& execution) {
          return joint::share_borne(execution.isa, sets, x, low, high);
        });
      });
}

}  // namespace
}  // namespace of_joint

void bind_joint(py::module_& module) {
  of_joint::bind_path(module);
  of_joint::bind_ports(module);
  of_joint::bind_site_response(module);
  module.def("multiplier_serves", of_joint::multiplier_serves);
  module.def("is_positive",
             [](const Array<joint::Complex>& matrix, const std::vector<double>& less) {
               return joint::is_positive(
                   chosen_isa(), data_of_length(matrix, less.size() * less.size(), "matrix"), less);
             });
  module.def("refine_on_grid", [](const py::object& system, Roots guesses) {
    return copied_array(with_grid_system(system, [&](const GridSystem& grid) {
      grid.refine(guesses);
      return guesses;
    }));
  });
  module.def("bears", [](const py::tuple& sets, const joint::EnclosedMatrix& response) {
    return joint::bears(chosen_isa(), of_joint::sets_of(sets), 1, response);
  });
}

}  // namespace snyq::bindings
