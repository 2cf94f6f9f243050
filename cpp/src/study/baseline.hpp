// An operating case without the request, and one request judged against it on the whole grid.
#pragma once

#include <string>

#include "study/spectrum.hpp"

namespace snyq::study {

using SharedEquations = std::shared_ptr<const grid::GridEquations>;

// How much to find out about each request.
enum class Detail : std::uint8_t {
  harm_only,
  explained,     // also its verdict, and the mode at fault
  ranked,        // also an estimate of the least damping, to tell the worst outage
  least_damped,  // also the least damped mode, with a count to show that none was missed
};

struct Baseline {
  Baseline(const SharedEquations& equations, const Criterion& given, const Execution& execution,
           const Baseline* like = nullptr);

  // The roots that miss the criterion: those that grow, if it has no damping ratio.
  [[nodiscard]] double poor_count() const {
    return (counts.damping ? *counts.damping : counts.growth).roots;
  }
  [[nodiscard]] const std::optional<PoorModes>& poor() const {
    return counts.damping ? under_damped : growing;
  }
  [[nodiscard]] Roots hints() const;
  // For a queue: `before` is the same case without the latest request.
  void inherit(const Baseline& before);

  Criterion criterion;
  Assessment counts;
  // There are none where they could not be isolated.
  std::optional<PoorModes> growing, under_damped;
  Roots weak_modes;
  std::vector<Pace> paces;
};

// Of one request in one operating case. An unknown number is NaN.
struct Finding {
  Stability verdict = Stability::undecided;
  Harm harm = Harm::not_known;
  double added_unstable = NAN, added_under_damped = NAN;
  double frequency = NAN;  // of the mode at fault, in rad/s
  Complex least_damped = NAN;
  // The reason, where the other fields do not tell it.
  std::string cause;
  bool has_no_flows = false;  // there is no operating point with it

  // For a request that leaves the case as it is.
  static Finding of(const Baseline& baseline);
};

struct Candidate {
  // Of the grid at the request's flows, with its own plant if it has one.
  const grid::GridEquations& equations;
  const std::vector<grid::LoopTerm>& loops;
  double base_mva;
  // The equations of the baseline. They are seldom needed.
  std::function<SharedEquations()> before;
};

Finding judge_on_whole_grid(const Candidate& candidate, const Baseline& baseline, Detail detail,
                            const Execution& execution);

}  // namespace snyq::study
