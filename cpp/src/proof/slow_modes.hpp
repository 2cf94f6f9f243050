// The modes that a grid code leaves out: those inside its radius.
//
// There the fleet moves as one, and with h = 1/g its modes are the zeros of H = Σ h, the paper's
// average-frequency model. A request h behind a reactance x turns that into H + h (1 + x H).
// Zeros are counted by the argument principle, round the half disc |s| < radius, Re s > tolerance.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "proof/prover.hpp"

namespace snyq {

// A mode or a pole counts as growing right of this line, in 1/s: the tolerance of `marginal`.
double growth_tolerance(double radius);

struct SlowFinding {
  Cause cause = Cause::slow_mode_unclear;  // or `none` or `slow_mode`
  double frequency = std::nan("");         // an estimate, for `slow_mode`
};

// Not for sharing between threads. The fleet must outlive it.
class SlowModes {
 public:
  SlowModes(Isa isa, const AgentTable& fleet, double radius);

  // The fleet's own growing modes, hidden ones included, if they can be counted.
  std::optional<int> growing();
  // Whether these terms, which have no growing pole, add a growing mode. The answer is proved for
  // every complex x(s) within `doubt` of `reactance`, and is unclear if they may not all agree.
  SlowFinding judge(const Term* terms, int count, double reactance, double doubt);

 private:
  // Eight segments in the path's order, with the fleet's H and H/s on them once they are needed.
  struct Stretch {
    Node node;
    std::optional<JetBlock> fleet[2]{};
    std::unique_ptr<Stretch> parts[kBlock]{};
  };
  struct Walk {
    const Form& form;
    bool over_s;      // the function is divided by s
    bool with_fleet;  // otherwise it is the form alone
    double reactance = 0, doubt = 0;
    Winding winding{};
    int blocks = 0;
    bool locates = false;
    double nearest = HUGE_VAL;  // the distance to the zero at `frequency`
    double frequency = std::nan("");
  };

  std::optional<int> zeros_less_poles(Walk& walk);
  bool follow(Walk& walk, Stretch& stretch);
  const JetBlock& fleet_on(Stretch& stretch, bool over_s);
  [[nodiscard]] std::unique_ptr<Stretch> stretch_of(const std::array<Segment, kBlock>& parts) const;

  Isa isa_;
  AgentTable fleet_;
  Contour contour_;
  FormBuilder builder_, fleet_builder_;
  std::unique_ptr<Stretch> roots_[2];
  std::size_t kept_ = 0;
  bool integrates_ = false;  // H is not 0 at the origin
  std::optional<int> fleet_turns_;
};

}  // namespace snyq
