// Proves that one agent meets a contour and a schedule. Every pass in the library comes from here.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "proof/cover.hpp"
#include "proof/form.hpp"
#include "proof/routh.hpp"
#include "proof/winding.hpp"
#include "snyq/verdict.hpp"

namespace snyq {

inline bool is_undecided(Cause cause) {
  return cause == Cause::work_limit || cause == Cause::precision ||
         cause == Cause::slow_mode_unclear;
}

// In rad. A shift by the tolerance turns a vertex by far less, so it cannot mend a worse failure.
// Taking a failure as clear can cost a `marginal` pass, and never gives one.
constexpr double kClearFailure = 1e-3;

struct Outcome {
  // `none` only if it is proved that the agent has no pole in Ω or on its boundary, and that
  // Re(e^{jθ} (1 + vertex)) > 0 on all of the boundary.
  Cause cause = Cause::precision;  // undecided, until something is shown
  // The least angle to the half-plane's edge at the segments' centres, and where that or the
  // trouble is. `where` is infinite for a cause that lies at no point of the contour.
  double margin = NAN;
  Position where{false, HUGE_VAL};
  int poles = 0;      // in Ω, proved, with the cause `unstable_pole`
  double effort = 0;  // the share of the work limit that it took
};

// An undecided outcome that took this share of the work limit is not worth many more tries.
constexpr double kExhausting = 1.0 / 8;

inline bool is_exhausting(const Outcome& outcome) {
  return is_undecided(outcome.cause) && outcome.effort > kExhausting;
}

// Not for sharing between threads.
class Prover {
 public:
  Prover(Isa isa, const Contour& contour, const Schedule& schedule, double thickness = 0);

  // With γ = 0 it only counts poles. Where cos θ < 0 it takes connectivity · γ for γ.
  Outcome prove(const Term* terms, int count, double gamma, double connectivity = 0);

 private:
  // The state of one pass along the contour.
  struct Walk {
    const Form& form;
    Winding winding{};
    Outcome outcome{};
    double least = HUGE_VAL;  // as BlockFinding::margin
    int blocks = 0;
  };

  Outcome walk(const Form& form);
  bool look(Walk& walk, Node& node, BlockFinding& finding) const;
  bool follow(Walk& walk, Node& node, const BlockFinding& finding, int depth);
  std::optional<int> zeros_of(const Polynomial& p);

  Isa isa_;
  Cover cover_;
  FormBuilder builder_;
  std::vector<BlockFinding> findings_;
  std::int64_t work_ = 0;  // on splitting, for the present agent
};

}  // namespace snyq
