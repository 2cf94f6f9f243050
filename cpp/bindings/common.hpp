// What every binding needs: arrays, agent tables, and running a kernel without the GIL.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <chrono>
#include <stdexcept>
#include <string>

#include "agent_table.hpp"
#include "execution.hpp"

namespace snyq::bindings {

namespace py = pybind11;

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
std::size_t length(const Array<T>& array) {
  return static_cast<std::size_t>(array.size());
}

template <typename T>
const T* data_of_length(const Array<T>& array, std::size_t size, const char* name) {
  if (length(array) != size) {
    throw std::invalid_argument(std::string(name) + ": expected " + std::to_string(size) +
                                " values, got " + std::to_string(length(array)));
  }
  return array.data();
}

// Keeps the arrays of a Python AgentTable alive behind the kernel's view of them.
class HeldTable {
 public:
  explicit HeldTable(const py::object& table)
      : pool_(table.attr("pool")),
        term_at_(table.attr("term_at")),
        first_term_(table.attr("first_term")) {
    if (first_term_.size() == 0) throw std::invalid_argument("first_term: must not be empty");
  }

  [[nodiscard]] AgentTable view() const {
    return {pool_.data(),  term_at_.data(),  first_term_.data(),
            length(pool_), length(term_at_), length(first_term_) - 1};
  }

 private:
  Array<double> pool_;
  Array<std::int64_t> term_at_;
  Array<std::int64_t> first_term_;
};

// Where a thread's state holds the function that `stop_when` was given.
constexpr const char* kStopKey = "snyq_fast.stop";

// Whether to stop, with the Python error set if so. Signals reach the main thread only, so it
// tells the threads that work for it through `stop_when`.
inline bool must_stop() {
  if (PyErr_CheckSignals() != 0) return true;
  const py::handle stop = PyDict_GetItemString(PyThreadState_GetDict(), kStopKey);
  if (!stop || !stop().cast<bool>()) return false;
  PyErr_SetNone(PyExc_KeyboardInterrupt);
  return true;
}

// Returns kernel(execution), run with the GIL released. Ctrl-C stops it.
template <typename Kernel>
auto without_gil(std::size_t threads, const Kernel& kernel) {
  using Clock = std::chrono::steady_clock;
  // Taking the GIL can cost a switch interval, so signals are looked at only this often.
  constexpr std::chrono::milliseconds kPeriod(100);
  auto due = Clock::now() + kPeriod;
  const Execution execution{chosen_isa(), threads > 0 ? threads : 1, [&] {
                              if (Clock::now() < due) return false;
                              const py::gil_scoped_acquire held;
                              due = Clock::now() + kPeriod;
                              return must_stop();
                            }};
  if (must_stop()) throw py::error_already_set();
  try {
    const py::gil_scoped_release released;
    return kernel(execution);
  } catch (const Interrupted&) {
    throw py::error_already_set();
  }
}

}  // namespace snyq::bindings
