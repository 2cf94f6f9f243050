// The characteristic function of a Python system: a grid's, or one of the paper's model.
#pragma once

#include <mutex>
#include <utility>

#include "conversions.hpp"

namespace snyq::bindings {

// Python may share it between threads, which take turns.
struct SharedGridSystem {
  SharedGridSystem(grid::GridEquations equations, const Execution& execution)
      : system(std::make_shared<const grid::GridEquations>(std::move(equations)), execution) {}

  GridSystem system;
  std::mutex mutex;
};

// Asks a `System` of the paper's model only for what a count turns out to need. Make and destroy it
// with the GIL held.
class PaperFunction : public Characteristic {
 public:
  explicit PaperFunction(py::object system)
      : Characteristic({}),
        system_(std::move(system)),
        pattern_(system_.attr("pattern").cast<const Pattern&>()),
        dynamics_(system_.attr("diagonal").cast<const Dynamics&>()),
        plants_(system_.attr("plants").cast<int>()) {
    check_match(pattern_, dynamics_);
  }

  [[nodiscard]] const Pattern& pattern() const override { return pattern_; }
  [[nodiscard]] const Dynamics& dynamics() const override { return dynamics_; }
  [[nodiscard]] int plants() const override { return plants_; }
  [[nodiscard]] int origin_order() const override {
    return asked<std::pair<int, int>>("origin").first;
  }
  [[nodiscard]] double longest_delay() const override { return asked<double>("longest_delay"); }
  [[nodiscard]] bool has_endless_chain() const override { return asked<bool>("has_endless_chain"); }
  [[nodiscard]] const Characteristic* denominators(bool doubtful) const override {
    const py::gil_scoped_acquire held;
    const py::object found = system_.attr("of_denominators")(py::arg("doubtful") = doubtful);
    denominators_ = found.is_none() ? nullptr : std::make_unique<PaperFunction>(found);
    if (denominators_) denominators_->run_with(execution());
    return denominators_.get();
  }

 private:
  template <typename T>
  T asked(const char* name) const {
    const py::gil_scoped_acquire held;
    return system_.attr(name).cast<T>();
  }

  py::object system_;
  const Pattern& pattern_;
  const Dynamics& dynamics_;
  int plants_;
  mutable std::unique_ptr<PaperFunction> denominators_;
};

// Returns work(system), without the GIL and on the threads that the Python system names.
template <typename Work>
auto with_grid_system(const py::object& given, const Work& work) {
  auto& shared = given.attr("kernel").cast<SharedGridSystem&>();
  return without_gil(given.attr("threads").cast<std::size_t>(), [&](const Execution& execution) {
    const std::lock_guard lock(shared.mutex);
    shared.system.run_with(execution);
    return work(std::as_const(shared.system));
  });
}

template <typename Work>
auto with_function(const py::object& given, const Work& work) {
  if (py::hasattr(given, "kernel")) return with_grid_system(given, work);
  PaperFunction function(given);
  return without_gil(given.attr("threads").cast<std::size_t>(), [&](const Execution& execution) {
    function.run_with(execution);
    return work(std::as_const(function));
  });
}

}  // namespace snyq::bindings
