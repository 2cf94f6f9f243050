#include "proof/schedule_search.hpp"

#include <algorithm>
#include <cmath>

#include "proof/batch.hpp"

namespace snyq {
namespace {

// The constants of this file steer the search and limit its work. No pass rests on them.
constexpr int kArcSamples = 16;
constexpr double kSampleRatio = 1.08;
constexpr std::size_t kMostSamples = 50000;
constexpr int kMostRounds = 200;
constexpr int kMostUnclearRounds = 6;
constexpr std::size_t kMostLeads = 32;  // new samples from the prover in one round

// The arguments that one θ has to serve.
struct AngleSpan {
  double low, high;

  [[nodiscard]] double margin() const { return kPi - (high - low); }
  [[nodiscard]] AngleSpan joined(const PhaseSample& sample) const {
    return {std::min(low, sample.low), std::max(high, sample.high)};
  }
};

AngleSpan span_of(const PhaseSample& sample) { return {sample.low, sample.high}; }

class Search {
 public:
  Search(const Fleet& fleet, const Contour& contour, double top, double tail_theta,
         const Execution& execution)
      : fleet_(fleet),
        contour_(contour),
        execution_(execution),
        top_(top),
        tail_theta_(tail_theta),
        passive_limit_(top) {}

  SearchResult run();

 private:
  void add(const std::vector<Position>& positions);
  void divide_gap(std::size_t k, int parts, std::vector<Position>& out) const;
  Cause settle();
  [[nodiscard]] std::size_t worst() const;
  [[nodiscard]] Schedule schedule() const;
  void follow_leads(std::vector<Outcome> leads, bool failed);
  SearchResult finish(Cause cause, Schedule found = {}, std::int64_t agent = kNoAgent);

  const Fleet& fleet_;
  const Contour& contour_;
  const Execution& execution_;
  double top_, tail_theta_;
  double passive_limit_;  // θ = π/2 is preferred up to here
  std::vector<PhaseSample> samples_;
  std::optional<PhaseSample> crossing_;
};

void Search::add(const std::vector<Position>& positions) {
  const auto before = [](const PhaseSample& a, const PhaseSample& b) { return a.where < b.where; };
  const std::vector<PhaseSample> fresh = sample_phases(fleet_, contour_, positions, execution_);
  samples_.insert(samples_.end(), fresh.begin(), fresh.end());
  std::stable_sort(samples_.begin(), samples_.end(), before);
  const auto same = [&](const PhaseSample& a, const PhaseSample& b) { return !before(a, b); };
  samples_.erase(std::unique(samples_.begin(), samples_.end(), same), samples_.end());
  if (fleet_.connectivity == 0) return;
  double previous = 0;
  for (PhaseSample& sample : samples_) {
    const double turns = std::round(((sample.low + sample.high) / 2 - previous) / (2 * kPi));
    sample.low -= 2 * kPi * turns;
    sample.high -= 2 * kPi * turns;
    previous = (sample.low + sample.high) / 2;
  }
}

// Adds nothing at the joint of arc and line, or where floating point has run out.
void Search::divide_gap(std::size_t k, int parts, std::vector<Position>& out) const {
  if (k >= samples_.size() - 1) return;
  const Position from = samples_[k].where;
  const Position to = samples_[k + 1].where;
  if (from.on_arc != to.on_arc || to.x - from.x < 1e-13 * (to.on_arc ? 1 : to.x)) return;
  for (int part = 1; part < parts; ++part) {
    out.push_back({to.on_arc, from.x + (to.x - from.x) * part / parts});
  }
}

std::size_t Search::worst() const {
  const auto less = [](const PhaseSample& a, const PhaseSample& b) {
    return a.margin() < b.margin();
  };
  return static_cast<std::size_t>(std::min_element(samples_.begin(), samples_.end(), less) -
                                  samples_.begin());
}

// Samples until one θ serves both ends of every gap with room to spare.
Cause Search::settle() {
  while (samples_[worst()].margin() > 0) {
    std::vector<Position> more;
    for (std::size_t k = 0; k + 1 < samples_.size(); ++k) {
      const PhaseSample& a = samples_[k];
      const PhaseSample& b = samples_[k + 1];
      const double joint = span_of(a).joined(b).margin();
      if (joint > std::min(a.margin(), b.margin()) / 3) continue;
      const std::size_t before = more.size();
      // Where a vertex may be crossing the ray left of -1, close in on that alone.
      const bool crossing = joint < -kRightAngle;
      divide_gap(k, crossing ? 32 : 2, more);
      if (more.size() == before && joint <= 0) {
        crossing_ = a.margin() < b.margin() ? a : b;
        return Cause::negative_damping;
      }
      if (crossing) break;
    }
    if (more.empty()) return Cause::none;
    if (samples_.size() + more.size() > kMostSamples) return Cause::work_limit;
    add(more);
  }
  return Cause::negative_damping;
}

// Joins gaps into pieces while that keeps half of the margin, and centres θ in each. Where every
// vertex has been below the axis so far, θ = π/2 is better: it holds however the vertices turn.
Schedule Search::schedule() const {
  Schedule found{{}, {}};
  std::size_t k = 0;
  while (k + 1 < samples_.size()) {
    const bool on_arc = samples_[k].where.on_arc;
    const auto on_leg = [&](std::size_t at) {
      return at < samples_.size() && samples_[at].where.on_arc == on_arc;
    };
    const auto passive = [&](std::size_t at) {
      return on_leg(at) && samples_[at].where.x <= passive_limit_ && samples_[at].high <= 0 &&
             samples_[at].low > -kPi;
    };
    std::size_t end = k + 1;
    double theta = kRightAngle;
    if (!on_arc && found.line.empty() && passive(k) && passive(end)) {
      while (passive(end + 1)) ++end;
    } else {
      AngleSpan span = span_of(samples_[k]).joined(samples_[end]);
      double least = std::min(samples_[k].margin(), samples_[end].margin());
      for (; on_leg(end + 1); ++end) {
        least = std::min(least, samples_[end + 1].margin());
        if (span.joined(samples_[end + 1]).margin() < least / 2) break;
        span = span.joined(samples_[end + 1]);
      }
      theta = -(span.low + span.high) / 2;
    }
    (on_arc ? found.arc : found.line).push_back({samples_[end].where.x, theta});
    k = on_leg(end + 1) ? end : end + 1;
  }
  found.line.push_back({HUGE_VAL, tail_theta_});
  return found;
}

// Samples the points that the prover found tightest.
void Search::follow_leads(std::vector<Outcome> leads, bool failed) {
  const auto tighter = [](const Outcome& a, const Outcome& b) {
    return (std::isnan(a.margin) ? 0 : a.margin) < (std::isnan(b.margin) ? 0 : b.margin);
  };
  std::stable_sort(leads.begin(), leads.end(), tighter);
  std::vector<Position> more;
  for (const Outcome& lead : leads) {
    if (!lead.where.on_arc && lead.where.x > top_) continue;
    if (failed && !lead.where.on_arc) passive_limit_ = std::min(passive_limit_, lead.where.x * 0.9);
    if (more.size() >= kMostLeads) continue;
    more.push_back(lead.where);
    if (!is_undecided(lead.cause)) continue;
    // The point itself showed nothing, so look round it.
    const auto after = std::partition_point(samples_.begin(), samples_.end(),
                                            [&](const auto& s) { return s.where < lead.where; });
    divide_gap(static_cast<std::size_t>(after - samples_.begin()) - 1, 32, more);
  }
  if (!more.empty()) add(more);
}

SearchResult Search::finish(Cause cause, Schedule found, std::int64_t agent) {
  if (crossing_) return {cause, std::move(found), *crossing_, agent};
  for (int zoom = 0; zoom < 2 && samples_[worst()].margin() != 0; ++zoom) {
    std::vector<Position> more;
    divide_gap(worst() - 1, 16, more);
    divide_gap(worst(), 16, more);
    if (!more.empty()) add(more);
  }
  return {cause, std::move(found), samples_[worst()], agent};
}

// With a known connectivity θ may turn past ±π/2. Every 1 + vertex stays within a right angle of
// -θ, and is real at both ends of the contour's upper half. So none of them goes round the origin
// if θ starts and ends within a right angle of 0, by steps shorter than π.
bool unwinds(const Schedule& schedule) {
  double previous = schedule.arc.front().theta;
  if (!(std::abs(previous) < kRightAngle)) return false;
  for (const std::vector<Piece>* leg : {&schedule.arc, &schedule.line}) {
    for (const Piece& piece : *leg) {
      if (!(std::abs(piece.theta - previous) < kPi)) return false;
      previous = piece.theta;
    }
  }
  return true;
}

SearchResult Search::run() {
  std::vector<Position> first;
  for (int k = 0; k <= kArcSamples; ++k) first.push_back({true, 1.0 * k / kArcSamples});
  for (double w = contour_.line_start(); w < top_; w *= kSampleRatio) first.push_back({false, w});
  first.push_back({false, top_});
  if (contour_.slope() > 0) first.push_back({false, contour_.tilt_top()});
  add(first);

  // Only those that failed are tried again, until they all pass; then everyone is.
  std::vector<std::size_t> active = all_of(fleet_.table);
  int unclear_rounds = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    const Cause sampled = settle();
    if (sampled != Cause::none) return finish(sampled);
    Schedule found = schedule();
    if (fleet_.connectivity == 0) {
      check_schedule(found);
    } else if (!unwinds(found)) {
      return finish(Cause::encirclement);
    }
    const std::vector<Outcome> outcomes =
        prove_each(fleet_.table, active, fleet_.gamma, fleet_.connectivity, contour_, found,
                   execution_, GiveUp::on_doubt);

    std::vector<std::size_t> failing;
    std::vector<Outcome> leads;
    for (std::size_t k = 0; k < outcomes.size(); ++k) {
      const Outcome& outcome = outcomes[k];
      if (outcome.cause == Cause::none) continue;
      const bool pointless = outcome.where.x == HUGE_VAL;
      if (is_exhausting(outcome) || (leads.empty() && is_undecided(outcome.cause))) {
        unclear_rounds += is_exhausting(outcome) ? 2 : 1;
      }
      const bool given_up = is_undecided(outcome.cause) && unclear_rounds > kMostUnclearRounds;
      if (pointless || given_up) {
        return finish(outcome.cause, {}, static_cast<std::int64_t>(active[k]));
      }
      failing.push_back(active[k]);
      leads.push_back(outcome);
    }
    if (failing.empty() && active.size() == fleet_.table.size) {
      follow_leads(outcomes, false);
      return finish(Cause::none, std::move(found));
    }
    follow_leads(leads, true);
    active = failing.empty() ? all_of(fleet_.table) : failing;
  }
  return finish(Cause::work_limit);
}

}  // namespace

SearchResult search_schedule(const Fleet& fleet, const Contour& contour, double top,
                             double tail_theta, const Execution& execution) {
  return Search(fleet, contour, top, tail_theta, execution).run();
}

}  // namespace snyq
