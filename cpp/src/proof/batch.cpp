#include "proof/batch.hpp"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>
#include <numeric>

namespace snyq {
namespace {

// As many as one round of the search can follow up.
constexpr double kMostUndecided = 32;
constexpr double kCostly = 1.0 / 256;  // of the work limit, and a hundred plain proofs

// Where a list of outcomes may end. That only ever moves down to an agent that has been proved, and
// all before it are proved too, so it ends at the same place on any number of threads.
class Patience {
 public:
  explicit Patience(std::size_t size) : end_(size) {}

  [[nodiscard]] std::size_t end() const { return end_; }

  void note(std::size_t k, const Outcome& outcome, GiveUp give_up) {
    const bool last = outcome.cause == Cause::unstable_pole;
    const bool costly = give_up == GiveUp::on_cost && outcome.effort > kCostly;
    if (!last && !costly && !is_undecided(outcome.cause)) return;
    const std::lock_guard<std::mutex> held(mutex_);
    shares_[k] = last ? 1 : std::max(outcome.effort / kExhausting, 1.0 / kMostUndecided);
    double used = 0;
    for (const auto& [agent, share] : shares_) {
      used += share;
      if (used < 1) continue;
      end_ = std::min(end(), agent + 1);
      return;
    }
  }

 private:
  std::atomic<std::size_t> end_;
  std::mutex mutex_;
  std::map<std::size_t, double> shares_;  // of the patience, that each agent has used up
};

}  // namespace

std::vector<Outcome> prove_each(const AgentTable& table, const std::vector<std::size_t>& which,
                                const double* gamma, double connectivity, const Contour& contour,
                                const Schedule& schedule, const Execution& execution,
                                GiveUp give_up) {
  std::vector<Outcome> outcomes(which.size());
  Patience patience(which.size());
  const auto work = [&](Prover& prover, std::size_t k) {
    if (k >= patience.end()) return;
    Term terms[kMaxTerms];
    const int count = read_terms(table, which[k], terms);
    outcomes[k] = prover.prove(terms, count, gamma != nullptr ? gamma[which[k]] : 0, connectivity);
    if (give_up != GiveUp::never) patience.note(k, outcomes[k], give_up);
  };
  for_each_with<Prover>(execution, which.size(), kAgentsInChunk, work, execution.isa, contour,
                        schedule);
  outcomes.resize(patience.end());
  return outcomes;
}

std::vector<Outcome> count_poles(const AgentTable& table, const Contour& contour,
                                 const Execution& execution) {
  return prove_each(table, all_of(table), nullptr, 0, contour, {}, execution, GiveUp::never);
}

std::vector<std::size_t> all_of(const AgentTable& table) {
  std::vector<std::size_t> indices(table.size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace snyq
