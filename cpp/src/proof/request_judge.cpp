#include "proof/request_judge.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "proof/batch.hpp"
#include "proof/pole_search.hpp"

namespace snyq {

Tie Ties::at(std::size_t agent, int count) const {
  if (first == nullptr) return {};
  if (first[agent] < 0 || first[agent] > count || !(reactance[agent] >= 0)) {
    throw std::invalid_argument("ties: a first term or a reactance is out of range");
  }
  return {static_cast<int>(first[agent]), reactance[agent], flags[agent]};
}

RequestJudge::RequestJudge(Isa isa, const Code& code, const Ties& ties)
    : isa_(isa), code_(code), ties_(ties), judge_(isa, code) {}

// A controller that is only held by its loop runs away once it saturates or its signal is lost, so
// its pole is refused at any speed.
SlowFinding RequestJudge::controllers(const Term* terms, int count, bool locate) {
  SlowFinding finding{Cause::none};
  for (const Term* term = terms; term != terms + count; ++term) {
    if (plainly_stable(term->den, term->den_size)) continue;
    const double tolerance = growth_tolerance(code_.contour.radius());
    const Contour growing(std::max(2 * tolerance, 1e-100), tolerance);  // no radius is less
    if (!poles_) poles_.emplace(isa_, growing, Schedule{});
    const Term poles = denominator_of(*term);
    const Cause cause = poles_->prove(&poles, 1, 0).cause;
    if (cause == Cause::unstable_pole) {
      const std::optional<Pole> pole = locate ? find_pole(&poles, 1, growing) : std::nullopt;
      return {Cause::unstable_controller, pole ? pole->s.imag() : std::nan("")};
    }
    if (cause != Cause::none) finding.cause = cause;
  }
  return finding;
}

SlowFinding RequestJudge::slow_modes(const Term* terms, int count, double gamma, Tie tie) {
  if (!ties_.fleet || (tie.flags & Tie::kSettled) != 0) return {Cause::none};
  if (!slow_) slow_.emplace(isa_, *ties_.fleet, code_.contour.radius());
  const bool own_line = (tie.flags & Tie::kOwnLine) != 0 && gamma > 0;
  const double line = own_line ? 2 / gamma : 0;
  // One walk settles most requests, whatever lies between them and the fleet.
  const SlowFinding all = slow_->judge(terms, count, 0, tie.reactance + line);
  if (all.cause != Cause::slow_mode_unclear) return all;
  if ((tie.flags & Tie::kOnNetwork) != 0) {
    return own_line ? slow_->judge(terms, count, line, tie.reactance) : all;
  }
  // With no network to ask, neither the average model nor that with the line may grow.
  const SlowFinding stiff = slow_->judge(terms, count, 0, 0);
  if (stiff.cause == Cause::slow_mode) return stiff;
  const SlowFinding tied = slow_->judge(terms, count, line, 0);
  return tied.cause == Cause::none ? stiff : tied;
}

Judgement RequestJudge::operator()(const Term* terms, int count, double gamma, Tie tie,
                                   bool locate) {
  const Judgement fast = judge_(terms, count, gamma, locate);
  // An agent that was given as g has no controller: its denominators are the zeros of g.
  if (fast.cause != Cause::none || terms[0].role != Role::frequency) return fast;
  SlowFinding slow = controllers(terms + tie.first, count - tie.first, locate);
  if (slow.cause == Cause::none) {
    slow = slow_modes(terms + tie.first, count - tie.first, gamma, tie);
  }
  if (slow.cause == Cause::none) return fast;
  return {is_undecided(slow.cause) ? Verdict::undecided : Verdict::not_certified, slow.cause,
          std::nan(""), slow.frequency};
}

void judge_requests(const AgentTable& table, const double* gamma, const Code& code,
                    const Ties& ties, const Execution& execution, Judgement* out) {
  code.check();
  const auto work = [&](RequestJudge& judge, std::size_t agent) {
    check_gamma(gamma, agent);
    Term terms[kMaxTerms];
    const int count = read_terms(table, agent, terms);
    out[agent] = judge(terms, count, gamma[agent], ties.at(agent, count));
  };
  for_each_with<RequestJudge>(execution, table.size, kAgentsInChunk, work, execution.isa, code,
                              ties);
}

}  // namespace snyq
