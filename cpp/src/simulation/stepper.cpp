#include "stepper.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace snyq::simulation {
namespace {

constexpr int kMostIterations = 200;
constexpr double kLargest = 1e100;
// Decayed values are set to zero here, since subnormal arithmetic is very slow.
constexpr double kSmallest = 1e-200;
// A sample this near the end of a step belongs to that step, and so precedes a jump there.
constexpr double kSnap = 1e-6;

void check(const Problem& problem) {
  const Factors& factors = problem.factors;
  const std::size_t size = factors.pivots.size();
  bool good = factors.row_scales.size() == size && factors.row_places.size() == size &&
              factors.column_places.size() == size && problem.spacing > 0;
  const auto stage = [&](std::size_t index) { good = good && index < size; };
  const auto variables = [&](std::initializer_list<std::size_t> indices) {
    for (const std::size_t index : indices) good = good && index < size / kStages;
  };
  for (const auto* entries : {&factors.lower, &factors.upper}) {
    for (const Entry& entry : *entries) stage(std::max(entry.row, entry.column));
  }
  for (const auto* places : {&factors.row_places, &factors.column_places}) {
    for (const std::size_t place : *places) stage(place);
  }
  for (const Echo& echo : problem.echoes) {
    stage(std::max(echo.entry.row, echo.entry.column));
    good = good && echo.age >= 1 && echo.age <= problem.forcing.size();
  }
  variables({problem.forced_equation});
  for (const SineLine& line : problem.lines) variables({line.angle, line.far_angle, line.equation});
  const auto wiring = [&](const auto& all) {
    for (const auto& w : all)
      variables({w.input, w.linear_power, w.power_equation, w.state_equation});
  };
  wiring(problem.hydros);
  wiring(problem.farms);
  for (const Probe& probe : problem.probes) variables({probe.variable});
  if (!good) throw std::invalid_argument("simulation: an index is out of range");
}

class Stepper {
 public:
  explicit Stepper(Problem problem)
      : problem_(std::move(problem)),
        stages_(problem_.factors.pivots.size()),
        known_(stages_.size()),
        extra_(stages_.size()),
        work_(stages_.size()),
        depths_(stages_.size()),
        starts_(stages_.size()),
        taken_(problem_.probes.size()) {
    for (const Echo& echo : problem_.echoes) {
      depths_[echo.entry.column] = std::max(depths_[echo.entry.column], echo.age);
    }
    std::size_t total = 0;
    for (std::size_t k = 0; k < depths_.size(); ++k) {
      starts_[k] = total;
      total += depths_[k];
    }
    history_.resize(total);
  }

  Outcome run(const Execution& execution, double* out) {
    Ending ending = Ending::finished;
    for (std::size_t step = 0; step < problem_.forcing.size(); ++step) {
      if (execution.interrupted && execution.interrupted()) throw Interrupted();
      gather_known(step);
      if (!settle()) {
        ending = Ending::unsolvable;
        break;
      }
      if (!remember(step)) {
        ending = Ending::overflowed;
        break;
      }
      sample(step, out);
    }
    return {ending, taken_.empty() ? 0 : *std::min_element(taken_.begin(), taken_.end())};
  }

 private:
  [[nodiscard]] Stages stages_of(std::size_t variable) const {
    const double* first = &stages_[kStages * variable];
    return {first[0], first[1], first[2]};
  }

  double& past(std::size_t stage, std::size_t step) {
    return history_[starts_[stage] + (depths_[stage] == 1 ? 0 : step % depths_[stage])];
  }

  void gather_known(std::size_t step) {
    std::fill(known_.begin(), known_.end(), 0.0);
    for (const auto& [entry, age] : problem_.echoes) {
      if (age <= step) known_[entry.row] += entry.value * past(entry.column, step - age);
    }
    for (std::size_t j = 0; j < kStages; ++j) {
      known_[kStages * problem_.forced_equation + j] += problem_.forcing[step][j];
    }
  }

  void solve() {
    const Factors& factors = problem_.factors;
    for (std::size_t k = 0; k < work_.size(); ++k) {
      work_[factors.row_places[k]] = factors.row_scales[k] * (known_[k] + extra_[k]);
    }
    for (const Entry& entry : factors.lower) work_[entry.row] -= entry.value * work_[entry.column];
    for (auto entry = factors.upper.rbegin(); entry != factors.upper.rend(); ++entry) {
      work_[entry->row] -= entry->value * work_[entry->column];
    }
    for (std::size_t k = 0; k < work_.size(); ++k) {
      const std::size_t place = factors.column_places[k];
      stages_[k] = work_[place] / factors.pivots[place];
    }
  }

  template <typename Turbine>
  void add_turbines(std::vector<Wired<Turbine>>& all, std::vector<double>& extra) {
    for (Wired<Turbine>& wired : all) {
      const TurbineStep made = wired.turbine.attempt(stages_of(wired.input), problem_.step);
      const Stages linear = stages_of(wired.linear_power);
      for (std::size_t j = 0; j < kStages; ++j) {
        extra[kStages * wired.power_equation + j] += made.power[j] - linear[j];
        extra[kStages * wired.state_equation + j] += made.state[j];
      }
    }
  }

  // What the nonlinear parts add to the linear equations, at the present stages.
  void find_extra(std::vector<double>& extra) {
    std::fill(extra.begin(), extra.end(), 0.0);
    for (const SineLine& line : problem_.lines) {
      for (std::size_t j = 0; j < kStages; ++j) {
        const double gap =
            stages_[kStages * line.angle + j] - stages_[kStages * line.far_angle + j];
        extra[kStages * line.equation + j] += line.sync * (gap - std::sin(gap));
      }
    }
    add_turbines(problem_.hydros, extra);
    add_turbines(problem_.farms, extra);
  }

  bool settle() {
    solve();
    if (problem_.lines.empty() && problem_.hydros.empty() && problem_.farms.empty()) return true;
    const auto near = [&](double a, double b) {
      return std::abs(a - b) <= problem_.tolerance + 1e-12 * std::abs(a);
    };
    for (int iteration = 0; iteration < kMostIterations; ++iteration) {
      find_extra(work_);
      const bool settled = std::equal(work_.begin(), work_.end(), extra_.begin(), near);
      extra_.swap(work_);
      solve();
      if (settled) {
        for (auto& wired : problem_.hydros) wired.turbine.accept();
        for (auto& wired : problem_.farms) wired.turbine.accept();
        return true;
      }
    }
    return false;
  }

  // False if the response has outgrown the arithmetic.
  bool remember(std::size_t step) {
    bool bounded = true;
    for (std::size_t k = 0; k < stages_.size(); ++k) {
      const double size = std::abs(stages_[k]);
      bounded = bounded && size < kLargest;
      if (depths_[k] > 0) past(k, step) = size < kSmallest ? 0 : stages_[k];
    }
    return bounded;
  }

  void sample(std::size_t step, double* out) {
    for (std::size_t k = 0; k < taken_.size(); ++k) {
      const Probe& probe = problem_.probes[k];
      for (; taken_[k] < problem_.samples; ++taken_[k]) {
        const double at = probe.first + static_cast<double>(taken_[k]) * problem_.spacing -
                          static_cast<double>(step);
        if (at > 1 + kSnap) break;
        // Only a sample from before the first step can lie this early: the system is at rest.
        const bool resting = step == 0 && at <= kSnap;
        const Parabola found = resting ? Parabola{} : parabola_at(stages_of(probe.variable), at);
        out[taken_[k] * taken_.size() + k] =
            probe.slope ? found.slope / problem_.step : found.value;
      }
    }
  }

  Problem problem_;
  std::vector<double> stages_;
  std::vector<double> known_;
  std::vector<double> extra_;
  std::vector<double> work_;
  // Each stage has a ring of its own past, as deep as its oldest echo.
  std::vector<std::size_t> depths_;
  std::vector<std::size_t> starts_;
  std::vector<double> history_;
  std::vector<std::size_t> taken_;
};

}  // namespace

Outcome run(Problem problem, const Execution& execution, double* out) {
  check(problem);
  return Stepper(std::move(problem)).run(execution, out);
}

}  // namespace snyq::simulation
