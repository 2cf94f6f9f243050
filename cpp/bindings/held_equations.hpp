// What the bindings of the exact criterion and of the sites share.
#pragma once

#include <optional>

#include "common.hpp"
#include "exact/condense.hpp"

namespace snyq::bindings {

// Calls a Python function of the share that is done, which must outlive it, from a kernel.
inline std::function<void(double)> reporting_to(const std::optional<py::function>& report) {
  if (!report) return {};
  return [&report](double share) {
    const py::gil_scoped_acquire held;
    (*report)(share);
  };
}

class HeldEquations {
 public:
  explicit HeldEquations(const py::object& equations)
      : buses_(equations.attr("buses").cast<std::size_t>()),
        row_(equations.attr("row")),
        column_(equations.attr("column")),
        power_(equations.attr("power")),
        value_(equations.attr("value")),
        delay_(equations.attr("delay")),
        port_(equations.attr("port")) {}

  [[nodiscard]] Equations view() const {
    const std::size_t terms = length(row_);
    return {length(port_),
            buses_,
            terms,
            row_.data(),
            data_of_length(column_, terms, "column"),
            data_of_length(power_, terms, "power"),
            data_of_length(value_, terms, "value"),
            data_of_length(delay_, terms, "delay"),
            port_.data()};
  }

 private:
  std::size_t buses_;
  Array<std::int64_t> row_, column_, power_;
  Array<double> value_, delay_;
  Array<bool> port_;
};

}  // namespace snyq::bindings
