#include "exact/bus_step.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "proof/contour.hpp"

namespace snyq {
namespace {

// A factor that moves by less than this share of itself turns by under 1.26.
constexpr double kLargestSwing = 0.95;

// These only set the speed.
constexpr double kAimedRho = 0.9;
constexpr double kAimedSwing = 0.66;
constexpr int kMostTries = 3;

// Enclosing eight spans again, in samples. A step of the elimination costs a tenth of an update.
double price_of_retry(const BusPattern& pattern, const Dynamics& dynamics) {
  const auto enclosing = 0.1 * static_cast<double>(dynamics.elimination().steps.size());
  return kBlock * enclosing / (2.5 * enclosing + pattern.graph().cost());
}

double swing_within(const Swing& swing, std::size_t lane, double share) {
  return share * (swing.slope.lane[lane] + share * swing.bend.lane[lane]) + swing.rest.lane[lane];
}

// About the largest x from `low` to `high` that passes, or 0 if `low` does not.
template <typename Test>
double largest_passing(double low, double high, const Test& passes) {
  if (passes(high)) return high;
  if (!passes(low)) return 0;
  while (high > 1.005 * low) {
    const double middle = std::sqrt(low * high);
    (passes(middle) ? low : high) = middle;
  }
  return low;
}

}  // namespace

BusStep::BusStep(Isa isa, const BusPattern& pattern, const Dynamics& dynamics)
    : isa_(isa),
      view_(pattern.view()),
      entries_(dynamics.size()),
      price_of_retry_(price_of_retry(pattern, dynamics)),
      encloser_(isa, dynamics, true),
      work_(new Lanes[pattern.work_size()]),
      weights_(2 * view_.graph.size),
      arguments_(dynamics.elimination().pivots),
      responses_(pattern.readings()),
      spreads_(pattern.spreads()) {}

const JetBlock* BusStep::enclose(const Span* spans, std::size_t count) {
  encloser_.enclose(spans, count);
  return measure_pivots();
}

const JetBlock* BusStep::enclose_points(const Span* points, std::size_t count) {
  encloser_.enclose_points(points, count);
  return measure_pivots();
}

const JetBlock* BusStep::measure_pivots() {
  SNYQ_DISPATCH(isa_, measure_arguments)
  (encloser_.jets() + entries_, arguments_.size(), arguments_.data(), pivots_, pivot_doubt_);
  return encloser_.jets();
}

void BusStep::invert(const JetBlock* h, std::size_t count) {
  view_.graph.lanes = count;
  SNYQ_DISPATCH(isa_, invert_buses)
  (view_, h, work_.get(), weights_.data(), responses_.data(), spreads_.data(), inverse_);
}

void BusStep::bound(const JetBlock* h) {
  SNYQ_DISPATCH(isa_, bound_own_loops)
  (view_, h, weights_.data(), responses_.data(), spreads_.data(), loops_);
}

void BusStep::turn_loops(const JetBlock* h, Lanes& turn, Lanes& doubt) const {
  SNYQ_DISPATCH(isa_, turn_own_loops)(view_, h, responses_.data(), turn, doubt);
}

double BusStep::rho(std::size_t lane, double share) const {
  const double square = loops_.slopes.lane[lane] +
                        share * (2 * loops_.cross.lane[lane] + share * loops_.bends.lane[lane]);
  const double of_plants = share * std::sqrt(square) + loops_.rest.lane[lane];
  return std::sqrt(of_plants * of_plants + inverse_.error_square.lane[lane]);
}

double BusStep::error(std::size_t lane, double share) const {
  if (!(swing_within(loops_.swing, lane, share) < kLargestSwing)) return HUGE_VAL;
  const double size = rho(lane, share);
  return -std::log1p(-size) - size + loops_.trace.lane[lane] + inverse_.error_turn.lane[lane];
}

double BusStep::share_covered(std::size_t lane) const {
  return largest_passing(0.01, 1, [&](double share) {
    return swing_within(pivots_, lane, share) < kLargestSwing && error(lane, share) < kLargestError;
  });
}

// By how much the span should grow, if its remainders go with the cube of that.
double BusStep::best_scale(std::size_t lane) const {
  const double rest = loops_.rest.lane[lane];
  const bool has_rest = rest < HUGE_VAL;
  const double scale = largest_passing(1e-6, has_rest ? 8 : 0.75, [&](double x) {
    const double square =
        loops_.slopes.lane[lane] + x * (2 * loops_.cross.lane[lane] + x * loops_.bends.lane[lane]);
    const auto is_steady = [&](const Swing& swing) {
      return x * (swing.slope.lane[lane] + x * swing.bend.lane[lane]) < kAimedSwing;
    };
    // Near the limit of a quotient they grow faster.
    const double growth = x * x * x * std::max(1.0, x * x);
    return x * std::sqrt(square) + (has_rest ? growth * rest : 0) < kAimedRho &&
           is_steady(pivots_) && is_steady(loops_.swing);
  });
  return scale > 0 ? scale : 0.1;
}

void BusStep::keep_arguments(Sample& sample, std::size_t lane) const {
  sample.arguments.resize(arguments_.size());
  sample.phase = std::arg(direction(lane));
  for (std::size_t k = 0; k < arguments_.size(); ++k) {
    sample.arguments[k] = static_cast<float>(arguments_[k].lane[lane]);
    sample.phase += sample.arguments[k];
  }
}

// Where the top of the factors is large and indefinite, their magnitudes overstate the rounding by
// far. This only sets the speed: the other walk takes three times as long, but does not suffer so.
void BusStep::leave_if_rounding_rules(Sample& sample, std::size_t lane, double width) const {
  const double bare = loops_.bare_slopes.lane[lane];
  if (!(loops_.slopes.lane[lane] > 16 * bare && bare > 0)) return;
  const double reach = width * std::min(kAimedRho / std::sqrt(bare), 2.0);
  if (!(reach * std::sqrt(loops_.slopes.lane[lane]) > 4 * width)) return;
  sample.covered = sample.reach = reach;
  keep_arguments(sample, lane);
  sample.phase = NAN;
}

// The inverse serves any span round its sample, so a poor guess of the width costs little.
void BusStep::take(const std::vector<Stretch>& stretches, Sample* samples, std::size_t count) {
  std::array<Span, kBlock> spans{};
  std::array<double, kBlock> widths{};
  for (std::size_t lane = 0; lane < count; ++lane) widths[lane] = samples[lane].width;
  double gain = HUGE_VAL;
  for (int tries = 0; gain > price_of_retry_ && tries < kMostTries; ++tries) {
    for (std::size_t lane = 0; lane < count; ++lane) {
      spans[lane] = stretches[samples[lane].stretch].around(samples[lane].place, widths[lane]);
    }
    const JetBlock* h = enclose(spans.data(), count);
    if (tries == 0) invert(h, count);
    bound(h);
    gain = 0;
    for (std::size_t lane = 0; lane < count; ++lane) {
      Sample& sample = samples[lane];
      const std::complex<double> slope = lane_of(loops_.slope, lane);
      if (tries == 0) sample.step = -spans[lane].tangent * std::conj(slope) / std::norm(slope);
      if (tries == 0) leave_if_rounding_rules(sample, lane, widths[lane]);
      if (std::isnan(sample.phase)) continue;
      const double covered = share_covered(lane) * widths[lane];
      if (covered > sample.covered) {
        sample.covered = covered;
        keep_arguments(sample, lane);
      }
      widths[lane] = std::min(best_scale(lane) * widths[lane], 0.7 * std::abs(spans[lane].centre));
      sample.reach = std::max(sample.covered, widths[lane]);
      gain += 1 - sample.covered / sample.reach;
    }
  }
  for (std::size_t lane = 0; lane < count; ++lane) {
    Sample& sample = samples[lane];
    if (sample.covered == 0) sample.reach = std::min(sample.reach, 0.3 * sample.width);
    sample.responses.reserve(4 * responses_.size());
    for (const Response& x : responses_) {
      for (const ComplexLanes* z : {&x.centre[0], &x.centre[1], &x.z[0], &x.z[1]}) {
        sample.responses.push_back(lane_of(*z, lane));
      }
    }
  }
}

// A sample's own arguments of the pivots cancel against its phase, and only choose the branch.
Lanes BusStep::change_from(const Sample* const* samples, std::size_t count) {
  for (std::size_t lane = 0; lane < count; ++lane) {
    const std::complex<double>* kept = samples[lane]->responses.data();
    for (Response& x : responses_) {
      for (ComplexLanes* z : {&x.centre[0], &x.centre[1], &x.z[0], &x.z[1]}) {
        z->re.lane[lane] = kept->real();
        z->im.lane[lane] = kept++->imag();
      }
    }
  }
  view_.graph.lanes = count;
  Lanes change{}, doubt{};
  turn_loops(encloser_.jets(), change, doubt);
  for (std::size_t k = 0; k < arguments_.size(); ++k) {
    for (std::size_t lane = 0; lane < count; ++lane) {
      const double moved = arguments_[k].lane[lane] - samples[lane]->arguments[k];
      change.lane[lane] += moved - (moved > kPi ? 2 * kPi : moved < -kPi ? -2 * kPi : 0);
    }
  }
  for (std::size_t lane = 0; lane < count; ++lane) {
    if (!(doubt.lane[lane] + pivot_doubt_.lane[lane] < kLargestPointDoubt)) change.lane[lane] = NAN;
  }
  return change;
}

}  // namespace snyq
