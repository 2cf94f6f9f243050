// The fleet's phase spread at points of the contour. Samples choose θ and find witnesses; they
// never prove anything.
#pragma once

#include <cstdint>
#include <vector>

#include "agent_table.hpp"
#include "execution.hpp"
#include "proof/contour.hpp"

namespace snyq {

struct Fleet {
  AgentTable table;
  const double* gamma = nullptr;
  double connectivity = 0;  // a lower bound on μ₂, or 0 if none is known
};

constexpr std::int64_t kNoAgent = -1;

// The arguments of 1 and of every 1 + vertex lie in [low, high]. With a connectivity μ, the points
// 1 + μ · vertex take the place of 1, and the pair is only defined up to whole turns.
struct PhaseSample {
  Position where;
  double low = 0, high = 0;
  std::int64_t lowest = kNoAgent, highest = kNoAgent;

  [[nodiscard]] double margin() const { return kPi - (high - low); }
};

// A point where a vertex is not finite gets a spread of π.
std::vector<PhaseSample> sample_phases(const Fleet& fleet, const Contour& contour,
                                       const std::vector<Position>& positions,
                                       const Execution& execution);

}  // namespace snyq
