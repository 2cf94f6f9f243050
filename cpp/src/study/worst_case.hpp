// Which of a request's operating cases decides its outcome.
#pragma once

#include <algorithm>

#include "study/study.hpp"

namespace snyq::study {

// By harm first, so that an outage which is bad without the request cannot hide it.
inline bool is_worse(const Finding& a, const Finding& b) {
  if (a.harm != b.harm) return a.harm > b.harm;
  if (a.verdict != b.verdict) return a.verdict > b.verdict;
  const double gap = damping_of(b.least_damped) - damping_of(a.least_damped);
  return gap > 0 || (!(gap < 0) && a.added_unstable > b.added_unstable);
}

// The findings of one request, as its cases come in.
class WorstCase {
 public:
  void add(Finding found, std::size_t number, const SharedViolations& broken) {
    violations.add(broken, number);
    verdict_ = std::max(verdict_, found.verdict);
    if (number == kIntact) {
      intact_ = std::move(found);
    } else if (!outage_ || is_worse(found, *outage_)) {
      outage_ = std::move(found);
      number_ = number;
    }
  }

  [[nodiscard]] bool is_harmless() const {
    return (!intact_ || intact_->harm == Harm::none) && (!outage_ || outage_->harm == Harm::none);
  }

  // A request that fails in the intact grid is not blamed on an outage, unless that is worse.
  [[nodiscard]] Outcome outcome() const {
    const bool fails_intact = intact_ && intact_->harm > Harm::not_known;
    const bool is_unknown_intact =
        intact_ && outage_ && intact_->harm == Harm::not_known && outage_->harm <= Harm::not_known;
    const bool names_intact =
        intact_ && (!outage_ || !is_worse(*outage_, *intact_) || is_unknown_intact ||
                    (fails_intact && intact_->verdict >= outage_->verdict));
    Outcome found{names_intact ? *intact_ : outage_.value_or(Finding{}),
                  names_intact ? kIntact : number_, number_, fails_intact, 0};
    if (intact_ || outage_) found.verdict = verdict_;
    if (fails_intact && outage_ &&
        damping_of(outage_->least_damped) < damping_of(found.least_damped)) {
      found.least_damped = outage_->least_damped;
    }
    return found;
  }

  WorstViolations violations;

 private:
  std::optional<Finding> intact_, outage_;
  std::size_t number_ = kIntact;
  Stability verdict_ = Stability::stable;
};

}  // namespace snyq::study
