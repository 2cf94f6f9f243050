#include "response.hpp"

#include "common.hpp"
#include "topics.hpp"

namespace snyq::bindings {

void bind_response(py::module_& module) {
  module.def("responses", [](const py::object& agents, const Array<double>& scale,
                             const Array<Point>& s, bool inverse, std::size_t threads) {
    const HeldTable held(agents);
    const AgentTable table = held.view();
    const double* scales = data_of_length(scale, table.size, "scale");
    Array<Point> out({table.size, length(s)});
    Point* values = out.mutable_data();
    without_gil(threads, [&](const Execution& execution) {
      responses(table, scales, inverse, Points(s.data(), length(s)), execution, values);
    });
    return out;
  });

  module.def("support",
             [](const py::object& agents, const Array<double>& gamma, const Array<Point>& s,
                const Array<double>& angles, std::size_t threads) {
               const HeldTable held(agents);
               const AgentTable table = held.view();
               const double* gammas = data_of_length(gamma, table.size, "gamma");
               Array<double> out({length(s), length(angles)});
               double* values = out.mutable_data();
               without_gil(threads, [&](const Execution& execution) {
                 support(table, gammas, Points(s.data(), length(s)),
                         {angles.data(), angles.data() + angles.size()}, execution, values);
               });
               return out;
             });
}

}  // namespace snyq::bindings
