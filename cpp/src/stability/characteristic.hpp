// A closed loop's characteristic function, and its argument along a path, with every step proved.
#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "exact/closure.hpp"
#include "exact/phase.hpp"
#include "stability/region.hpp"

namespace snyq {

using Progress = std::function<void(double)>;
using Roots = std::vector<Complex>;

// A root or pole lies too near to a path, or the work ran out. Infinity stands for the tail.
class Blocked : public std::exception {
 public:
  explicit Blocked(Complex at, bool tired = false) : where(at), out_of_work(tired) {}
  [[nodiscard]] const char* what() const noexcept override { return "the path is blocked"; }
  Complex where;
  bool out_of_work;
};

// One branch of the argument at a path's ends, each under π/2 off.
struct Argument {
  double first = 0, last = 0;
  std::vector<Footprint> samples;

  // For a path from the real axis to the real axis, and for a closed one.
  [[nodiscard]] int half_turns() const;
  [[nodiscard]] int turns() const;
};

// `end`, on the branch on which `begin` is `last`. Those two are estimates under π apart.
double continued(double last, double begin, double end);

// Its zeros are the closed loop's roots, but for those of its denominators. It is not for sharing
// between threads.
class Characteristic {
 public:
  explicit Characteristic(Execution execution) : execution_(std::move(execution)) {}
  Characteristic(const Characteristic&) = delete;
  Characteristic& operator=(const Characteristic&) = delete;
  virtual ~Characteristic() = default;

  [[nodiscard]] virtual const Pattern& pattern() const = 0;
  [[nodiscard]] virtual const Dynamics& dynamics() const = 0;
  // A lower bound on its order at the origin.
  [[nodiscard]] virtual int origin_order() const = 0;
  // About how many lightly damped modes there are. It only scales the limits on work.
  [[nodiscard]] virtual int plants() const = 0;
  [[nodiscard]] virtual double longest_delay() const = 0;
  // True only if infinitely many roots grow.
  [[nodiscard]] virtual bool has_endless_chain() const = 0;
  // The function whose zeros are those of the denominators, or null. With `doubtful`, it may leave
  // out those that are proved to lie left of the imaginary axis.
  [[nodiscard]] virtual const Characteristic* denominators(bool /*doubtful*/) const {
    return nullptr;
  }
  // Moves each guess to a root near it, or to NaN.
  virtual void refine(Roots& guesses) const;

  // These throw Blocked unless every step is proved.
  [[nodiscard]] Argument follow(const std::vector<Leg>& legs, const Progress& progress = {}) const;
  // The zeros less the poles inside each.
  [[nodiscard]] std::vector<int> turns_round(const std::vector<Polygon>& polygons) const;

  [[nodiscard]] std::optional<Closure> closure(double least, double shift) const;
  [[nodiscard]] const Execution& execution() const { return execution_; }
  void run_with(Execution execution) { execution_ = std::move(execution); }

  // Of a walk on a function like this one. They only set the speed.
  std::vector<Pace> paces;

 protected:
  [[nodiscard]] virtual std::optional<Closure> close(double least, double shift) const;
  // Every leg runs anticlockwise or upwards.
  [[nodiscard]] virtual Walk walk(const std::vector<Leg>& legs, const Progress& progress) const;
  static std::vector<Stretch> stretches_of(const std::vector<Leg>& legs);

 private:
  [[nodiscard]] Walk walk_each(const std::vector<Leg>& legs, const Progress& progress) const;

  Execution execution_;
};

std::vector<Pace> paces_of(const std::vector<Footprint>& samples);

}  // namespace snyq
