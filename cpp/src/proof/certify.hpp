// Corollaries 1 and 2 for a whole fleet.
#pragma once

#include <optional>

#include "proof/pole_search.hpp"
#include "proof/schedule_search.hpp"

namespace snyq {

struct FleetOptions {
  double radius = 0;
  double damping_ratio = 0;
  double damping_up_to = 0;  // 0 chooses the frequency past which the tails close
};

struct FleetFinding {
  // A pass is `search.cause == Cause::none`. It is marginal if the contour is shifted.
  Contour contour;
  SearchResult search;
  double top = 0;        // past which the tails close
  double tolerance = 0;  // the shift that suits this fleet and radius
  int poles = 0;         // of `search.agent`, with the cause `unstable_pole`
  std::optional<Pole> pole{};
};

FleetFinding certify_fleet(const Fleet& fleet, const FleetOptions& options,
                           const Execution& execution);

}  // namespace snyq
