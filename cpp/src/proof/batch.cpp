#include "proof/batch.hpp"

#include <atomic>
#include <numeric>

namespace snyq {

std::vector<Outcome> prove_each(const AgentTable& table, const std::vector<std::size_t>& which,
                                const double* gamma, double connectivity, const Contour& contour,
                                const Schedule& schedule, const Execution& execution,
                                bool impatient) {
  std::vector<Outcome> outcomes(which.size());
  // Only agents after an exhausting one are skipped, so the first is the same on any threads.
  std::atomic<std::size_t> end = which.size();
  const auto work = [&](Prover& prover, std::size_t k) {
    if (k >= end) return;
    Term terms[kMaxTerms];
    const int count = read_terms(table, which[k], terms);
    outcomes[k] = prover.prove(terms, count, gamma != nullptr ? gamma[which[k]] : 0, connectivity);
    if (!impatient || !outcomes[k].exhausting) return;
    for (std::size_t seen = end; k < seen && !end.compare_exchange_weak(seen, k + 1);) {
    }
  };
  for_each_with<Prover>(execution, which.size(), kAgentsInChunk, work, execution.isa, contour,
                        schedule);
  outcomes.resize(end);
  return outcomes;
}

std::vector<Outcome> count_poles(const AgentTable& table, const Contour& contour,
                                 const Execution& execution) {
  return prove_each(table, all_of(table), nullptr, 0, contour, {}, execution, false);
}

std::vector<std::size_t> all_of(const AgentTable& table) {
  std::vector<std::size_t> indices(table.size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace snyq
