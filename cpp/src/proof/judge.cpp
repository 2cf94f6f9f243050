#include "proof/judge.hpp"

#include <cmath>
#include <stdexcept>

#include "proof/batch.hpp"
#include "proof/pole_search.hpp"

namespace snyq {

void Code::check() const {
  check_schedule(schedule);
  // The constructor refuses a tolerance that does not suit the contour.
  Contour(contour.radius(), tolerance, contour.damping_ratio(), contour.tilt_top());
  if (marginal && tolerance == 0) throw std::invalid_argument("marginal: needs a tolerance");
}

// The shifted contour lies within twice the tolerance of the other, point for point with the same
// θ. So one proof on a contour that thick covers both, and a certified agent is also safe beside
// a marginal one.
Judge::Judge(Isa isa, const Code& code)
    : isa_(isa), code_(code), strict_(isa, code.contour, code.schedule, 2 * code.tolerance) {
  if (code.tolerance > 0) shifted_.emplace(isa, code.shifted(), code.schedule);
}

Judgement Judge::operator()(const Term* terms, int count, double gamma, bool locate) {
  Outcome outcome;
  Verdict pass = Verdict::certified;
  if (!code_.marginal) outcome = strict_.prove(terms, count, gamma);
  if (shifted_ && outcome.cause != Cause::none && !(outcome.margin < -kClearFailure)) {
    const bool too_thick = !code_.marginal && is_undecided(outcome.cause);
    outcome = shifted_->prove(terms, count, gamma);
    pass = Verdict::marginal;
    // In a polynomial of high order the thickness can swamp the value. Two proofs then do as well.
    if (too_thick && outcome.cause == Cause::none) {
      if (!thin_) thin_.emplace(isa_, code_.contour, code_.schedule);
      if (thin_->prove(terms, count, gamma).cause == Cause::none) pass = Verdict::certified;
    }
  }
  Judgement judgement{pass, outcome.cause, outcome.margin, std::nan("")};
  if (outcome.cause != Cause::none) {
    judgement.verdict = is_undecided(outcome.cause) ? Verdict::undecided : Verdict::not_certified;
  }
  if (outcome.where.x < HUGE_VAL) {
    judgement.frequency = outcome.where.on_arc ? code_.contour.radius() : outcome.where.x;
  } else if (locate && outcome.cause == Cause::unstable_pole) {
    const std::optional<Pole> pole = find_pole(terms, count, code_.contour);
    if (pole) judgement.frequency = pole->s.imag();
  }
  return judgement;
}

void judge_all(const AgentTable& table, const double* gamma, const Code& code,
               const Execution& execution, Judgement* out) {
  code.check();
  const auto work = [&](Judge& judge, std::size_t agent) {
    check_gamma(gamma, agent);
    Term terms[kMaxTerms];
    out[agent] = judge(terms, read_terms(table, agent, terms), gamma[agent]);
  };
  for_each_with<Judge>(execution, table.size, kAgentsInChunk, work, execution.isa, code);
}

}  // namespace snyq
