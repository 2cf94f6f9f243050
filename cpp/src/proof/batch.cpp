#include "proof/batch.hpp"

#include <numeric>

namespace snyq {

std::vector<Outcome> prove_each(const AgentTable& table, const std::vector<std::size_t>& which,
                                const double* gamma, double connectivity, const Contour& contour,
                                const Schedule& schedule, const Execution& execution) {
  std::vector<Outcome> outcomes(which.size());
  const auto work = [&](Prover& prover, std::size_t k) {
    Term terms[kMaxTerms];
    const int count = read_terms(table, which[k], terms);
    outcomes[k] = prover.prove(terms, count, gamma != nullptr ? gamma[which[k]] : 0, connectivity);
  };
  for_each_with<Prover>(execution, which.size(), 32, work, execution.isa, contour, schedule);
  return outcomes;
}

std::vector<Outcome> count_poles(const AgentTable& table, const Contour& contour,
                                 const Execution& execution) {
  return prove_each(table, all_of(table), nullptr, 0, contour, {}, execution);
}

std::vector<std::size_t> all_of(const AgentTable& table) {
  std::vector<std::size_t> indices(table.size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace snyq
