// Finds a pole to name in a refusal. No verdict depends on it.
#pragma once

#include <complex>
#include <optional>

#include "agent_table.hpp"
#include "proof/contour.hpp"

namespace snyq {

struct Pole {
  std::complex<double> s;  // with Im s ≥ 0
  bool hidden;             // a zero cancels it in g
};

// A pole of the agent in Ω, if Newton's method finds one.
std::optional<Pole> find_pole(const Term* terms, int count, const Contour& contour);

}  // namespace snyq
