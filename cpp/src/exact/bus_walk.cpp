#include "exact/bus_walk.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <memory>
#include <utility>

#include "exact/bus_step.hpp"
#include "proof/contour.hpp"

namespace snyq {
namespace {

// In rad/s. These only set the speed: most plants' lags lie under the first.
constexpr double kFirstTop = 1000;
constexpr double kLastTop = 1e8;

class BusSampler : public Sampler {
 public:
  explicit BusSampler(BusStep& step) : step_(step) {}
  void take(const std::vector<Stretch>& stretches, Sample* samples, std::size_t count) override {
    step_.take(stretches, samples, count);
  }

 private:
  BusStep& step_;
};

// A place that two samples cover, and the argument there as each of them has it. At the end of a
// stretch they are one.
struct Meeting {
  const Sample *before, *after;
  double place;
  double from_before = 0, from_after = 0;
};

bool is_left(const Sample& sample) { return std::isnan(sample.phase); }

// Samples in a row that leave their spans to the other walk count as one.
std::vector<Meeting> meetings_of(const std::vector<Sample>& samples,
                                 const std::vector<Stretch>& stretches) {
  std::vector<Meeting> meetings;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const Sample& now = samples[k];
    if (k == 0 || samples[k - 1].stretch != now.stretch) meetings.push_back({&now, &now, 0});
    if (k + 1 == samples.size() || samples[k + 1].stretch != now.stretch) {
      meetings.push_back({&now, &now, stretches[now.stretch].length()});
    } else if (const Sample& next = samples[k + 1]; !(is_left(now) && is_left(next))) {
      meetings.push_back({&now, &next, std::min(now.place + now.covered, next.place)});
    }
  }
  return meetings;
}

void evaluate_meetings(BusStep& step, const std::vector<Stretch>& stretches, Meeting* meetings,
                       std::size_t count) {
  std::array<Span, kBlock> points{};
  std::array<const Sample*, kBlock> before{}, after{};
  for (std::size_t lane = 0; lane < count; ++lane) {
    before[lane] = meetings[lane].before;
    after[lane] = meetings[lane].after;
    points[lane] = stretches[before[lane]->stretch].around(meetings[lane].place, 0);
  }
  step.enclose_points(points.data(), count);
  const Lanes from_before = step.change_from(before.data(), count);
  const Lanes from_after = step.change_from(after.data(), count);
  for (std::size_t lane = 0; lane < count; ++lane) {
    meetings[lane].from_before = before[lane]->phase + from_before.lane[lane];
    meetings[lane].from_after = after[lane]->phase + from_after.lane[lane];
  }
}

// Gives the meetings at both ends of each part that was left the other walk's arguments there.
Walk walk_what_is_left(std::vector<Meeting>& meetings, const std::vector<Stretch>& stretches,
                       const BusWalker::OtherWalk& other) {
  std::vector<Stretch> parts;
  std::vector<std::size_t> starts;
  for (std::size_t k = 0; k + 1 < meetings.size(); ++k) {
    const Sample& sample = *meetings[k].after;
    if (!is_left(sample) || meetings[k + 1].before->stretch != sample.stretch) continue;
    const Stretch& stretch = stretches[sample.stretch];
    const std::complex<double> from = stretch.at(meetings[k].place),
                               to = stretch.at(meetings[k + 1].place);
    const bool is_forwards = stretch.is_arc() ? std::arg(from) < std::arg(to) : from != to;
    if (!is_forwards) return {{}, {}, Obstacle::precision, from};
    parts.emplace_back(from, to, stretch.is_arc());
    starts.push_back(k);
  }
  Walk found = parts.empty() ? Walk{} : other(parts);
  for (std::size_t k = 0; k < found.turns.size(); ++k) {
    meetings[starts[k]].from_after = found.turns[k].begin;
    meetings[starts[k] + 1].from_before = found.turns[k].end;
  }
  return found;
}

// The two arguments at a meeting are together under π off, but for whole turns.
Walk join_meetings(const std::vector<Meeting>& meetings, const std::vector<Stretch>& stretches) {
  Walk walk;
  double branch = 0;
  for (const Meeting& at : meetings) {
    const Sample& next = *at.after;
    const Stretch& stretch = stretches[next.stretch];
    const bool starts = next.stretch == walk.turns.size(), ends = !starts && at.before == at.after;
    if (!std::isfinite((starts ? 0 : at.from_before) + (ends ? 0 : at.from_after))) {
      return {{}, {}, Obstacle::precision, stretch.at(at.place)};
    }
    if (starts) {
      branch = 0;
      walk.turns.push_back({at.from_after, at.from_after});
    } else if (ends) {
      walk.turns.back().end = branch + at.from_before;
    } else {
      branch += 2 * kPi * std::round((at.from_before - at.from_after) / (2 * kPi));
    }
  }
  return walk;
}

// Puts H past the top into the first lane. False unless all pivots are clear of zero there.
bool enclose_far(const std::vector<Asymptote>& far, const FarRegion& region,
                 std::vector<JetBlock>& h) {
  for (std::size_t k = 0; k < far.size(); ++k) {
    if (k >= h.size()) {
      if (!far[k].is_clear()) return false;
      continue;
    }
    const Asymptote disc = far[k].is_zero() ? far[k] : region.raised(far[k], 0, 0);
    if (!(disc.radius < HUGE_VAL)) return false;
    std::fill_n(h[k].re[0], kBlock, disc.centre);
    std::fill_n(h[k].rest, kBlock, disc.radius);
  }
  return true;
}

}  // namespace

BusWalker::BusWalker(const Equations& equations, const Execution& execution)
    : system_(eliminate_plants(equations, Kept::buses_at_any_speed)),
      pattern_(system_, execution) {}

Walk BusWalker::follow(const std::vector<Stretch>& stretches, const Execution& execution,
                       const std::function<void(double)>& progress, const std::vector<Pace>& paces,
                       const OtherWalk& other) const {
  if (!pattern_.fits()) return {{}, {}, Obstacle::work_limit, {}};
  std::vector<std::vector<Band>> bands;
  bands.reserve(stretches.size());
  for (const Stretch& stretch : stretches) bands.push_back({{0, stretch.length(), 0}});
  std::deque<BusStep> steps;
  const auto new_sampler = [&] {
    return std::make_unique<BusSampler>(
        steps.emplace_back(execution.isa, pattern_, *system_.dynamics));
  };
  // Past this, the other walk is likely to do better.
  const auto most =
      static_cast<double>(400 + 40 * stretches.size() + 4 * pattern_.graph().entries());
  const double cost = pattern_.graph().cost();
  const std::size_t blocks = cost > 300'000 ? 4 : cost > 10'000 ? 2 : 1;
  const Covering found = cover_stretches(pattern_.graph(), stretches, bands, new_sampler, execution,
                                         progress, paces, most, blocks);
  if (found.obstacle != Obstacle::none) return {{}, {}, found.obstacle, found.where};
  std::vector<Meeting> meetings = meetings_of(found.samples, stretches);
  const Execution team{execution.isa, steps.size(), execution.interrupted};
  parallel_for(team, meetings.size(), kBlock, [&](auto begin, auto end, auto worker) {
    evaluate_meetings(steps[worker], stretches, &meetings[begin], end - begin);
  });
  Walk rest = walk_what_is_left(meetings, stretches, other);
  if (rest.obstacle != Obstacle::none) return rest;
  Walk walk = join_meetings(meetings, stretches);
  if (walk.obstacle != Obstacle::none) return walk;
  for (const Sample& sample : found.samples) {
    walk.trail.push_back(
        {stretches[sample.stretch].at(sample.place), sample.step, NAN, sample.reach});
  }
  return walk;
}

// The limit of A is real, so on the real axis each f_b and det(I + M) are positive.
std::optional<Closure> BusWalker::close(double least, double shift, Isa isa) const {
  if (!pattern_.fits()) return std::nullopt;
  BusStep step(isa, pattern_, *system_.dynamics);
  std::vector<JetBlock> h(system_.dynamics->size());
  std::vector<Asymptote> far;
  FarRegion region{std::max(least, kFirstTop), std::max(0.0, -shift)};
  for (bool is_inverted = false;; region.w *= 4) {
    if (!(region.w < kLastTop)) return std::nullopt;
    far = system_.dynamics->asymptotes(region);
    if (!enclose_far(far, region, h)) continue;
    if (!std::exchange(is_inverted, true)) step.invert(h.data(), 1);
    step.bound(h.data());
    if (step.error(0, 1) < kLargestError) break;
  }
  const Span corner{{shift, region.w}, 0, false, 0};
  const JetBlock* jets = step.enclose_points(&corner, 1);
  Lanes turn{}, doubt{};
  step.turn_loops(jets, turn, doubt);
  Closure closure{region.w, turn.lane[0], step.direction(0).real() < 0};
  for (std::size_t k = h.size(); k < far.size(); ++k) {
    doubt.lane[0] += add_far_factor(closure, far[k], jets[k], corner.centre);
  }
  if (!(doubt.lane[0] < kLargestPointDoubt && std::isfinite(closure.turn))) return std::nullopt;
  return closure;
}

}  // namespace snyq
