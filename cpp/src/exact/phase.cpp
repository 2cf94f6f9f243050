#include "exact/phase.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "exact/scales.hpp"
#include "proof/contour.hpp"

namespace snyq {
namespace {

// Where the search for a share starts: -log(1 - ρ) - ρ alone is 1.4 here.
constexpr double kLargestRho = 0.9;
// The predicted change of the phase, from a sample to another place.
double change(const Sample& sample, double to) {
  const double t = (to - sample.place) / sample.width;
  double sum = 0;
  for (std::size_t k = kLogOrder; k-- > 0;) sum = (sum + sample.turn[k]) * t;
  return sum;
}

double wrapped(double angle) { return std::remainder(angle, 2 * kPi); }

class PhaseSampler : public Sampler {
 public:
  PhaseSampler(Isa isa, const Pattern& pattern, const Dynamics& dynamics)
      : isa_(isa),
        pattern_(pattern),
        encloser_(isa, dynamics),
        view_(pattern.view()),
        work_(work_size(view_)),
        weights_(view_.size),
        terms_(pattern.terms()),
        pivots_(view_.size) {}

  void take(const std::vector<Stretch>& stretches, Sample* samples, std::size_t count) override;

 private:
  // The backward error E has ‖R^-½ E K^-½‖_F ≤ √n / weight, which is this.
  static constexpr double kRoundingShare = 1 / kRestWeight;

  void measure(const Span* spans);
  [[nodiscard]] double share_covered(std::size_t lane) const;
  [[nodiscard]] double pivot_arguments(std::size_t lane, int side) const;

  Isa isa_;
  const Pattern& pattern_;
  Encloser encloser_;
  PatternView view_;
  std::vector<Lanes> work_;
  std::vector<NodeWeights> scales_, weights_;
  std::vector<LeftOut> terms_;
  std::vector<ComplexLanes> pivots_;
  PhaseFinding found_{};
  LeftOut left_out_{};
  LogSeries divisors_{};
};

void PhaseSampler::measure(const Span* spans) {
  const NodeWeights* scales = choose_scales(pattern_, spans, scales_);
  std::fill(weights_.begin(), weights_.end(), NodeWeights{});
  // A fit needs the scales, as the unknowns have no common unit.
  SNYQ_DISPATCH(isa_, weigh_rows)
  (pattern_.moving(), encloser_.jets(), scales, weights_.data(), terms_.data(),
   scales != nullptr ? &divisors_ : nullptr);
  const double weight = std::sqrt(static_cast<double>(view_.size)) / kRoundingShare;
  SNYQ_DISPATCH(isa_, measure_phase)
  (view_, encloser_.jets(), scales, weights_.data(), weight, work_.data(), pivots_.data(), found_);
  SNYQ_DISPATCH(isa_, weigh_left_out)(pattern_.moving(), terms_.data(), weights_.data(), left_out_);
}

// Over a share φ of the span, ‖C‖₂ ≤ φ. What the slope leaves out of Σ λ is bounded by Cauchy's
// inequality. The backward error counts again there, as the slope is that of the rows before they
// were divided. A NaN anywhere gives 0.
double PhaseSampler::share_covered(std::size_t lane) const {
  const double size = found_.size.lane[lane];
  const LogSeries& pivots = encloser_.pivots().series;
  const double tail = pivots.tail.lane[lane] + divisors_.tail.lane[lane];
  const double rest = pivots.rest.lane[lane] + divisors_.rest.lane[lane];
  if (!(size > 0)) return 0;
  double share = std::min(1.0, kLargestRho / size);
  while (share >= kLeastShare) {
    const double rho = share * size;
    const double left_out = share * share * left_out_.bend.lane[lane] + left_out_.rest.lane[lane] +
                            (1 + share) * kRoundingShare;
    static_assert(kLogOrder == 4);
    const double of_factors = share * share * share * share * share * tail + rest;
    const double error =
        -std::log1p(-rho) - rho + size * left_out + found_.slope_error.lane[lane] + of_factors;
    if (error < kLargestError) return share;
    share *= 0.97;
  }
  return 0;
}

// NaN if rounding has taken a pivot far from the half-plane.
double PhaseSampler::pivot_arguments(std::size_t lane, int side) const {
  double sum = 0;
  for (const ComplexLanes& pivot : pivots_) {
    const double re = pivot.re.lane[lane];
    const double im = side * pivot.im.lane[lane];
    if (!(im >= -0.5 * std::abs(re))) return std::nan("");
    sum += kRightAngle - std::atan2(re, im);
  }
  return side * sum;
}

void PhaseSampler::take(const std::vector<Stretch>& stretches, Sample* samples, std::size_t count) {
  std::array<Span, kBlock> spans{};
  for (std::size_t lane = 0; lane < count; ++lane) {
    spans[lane] = stretches[samples[lane].stretch].around(samples[lane].place, samples[lane].width);
  }
  const SideFinding sides = encloser_.enclose(spans.data(), count);
  view_.lanes = count;
  measure(spans.data());

  for (std::size_t lane = 0; lane < count; ++lane) {
    Sample& sample = samples[lane];
    const PivotFinding& pivots = encloser_.pivots();
    const std::complex<double> slope = lane_of(found_.slope, lane);
    double share = share_covered(lane);
    const LogSeries& series = pivots.series;
    sample.turn[0] = slope.imag() + series.turn[0].lane[lane];
    for (std::size_t k = 1; k < kLogOrder; ++k) {
      sample.turn[k] = series.turn[k].lane[lane] + divisors_.turn[k].lane[lane];
    }
    sample.step = -spans[lane].tangent * std::conj(slope) / std::norm(slope);
    sample.phase = std::arg(lane_of(found_.direction, lane) * lane_of(pivots.direction, lane));
    if (sample.side != 0 && share > 0) {
      const unsigned inside = sample.side > 0 ? sides.centre_above : sides.centre_below;
      sample.phase = (inside >> lane & 1U) != 0 ? pivot_arguments(lane, sample.side) : std::nan("");
    }
    if (!std::isfinite(sample.phase + change(sample, sample.place + sample.width))) share = 0;
    sample.covered = share * sample.width;

    // This only sets the speed.
    const double size = found_.size.lane[lane];
    const double cubic = size * left_out_.rest.lane[lane] + series.rest.lane[lane];
    const double tail = series.tail.lane[lane] + divisors_.tail.lane[lane];
    double scale = std::min(kLargestRho / size, std::cbrt(0.3 / cubic));
    scale = std::min(scale, std::pow(0.2 / tail, 1.0 / (kLogOrder + 1)));
    if (share > 0 && share < 1) scale = std::min(scale, 1.05 * share);
    if (share == 0) scale = scale > 0 ? std::clamp(2 * scale, 1e-3, 0.5) : 0.3;
    sample.reach = std::min(scale, 1e3) * sample.width;
  }
}

// Neighbours either touch or share a band. Two predictions that meet are together under π off.
Walk unwrap(const std::vector<Sample>& samples, const std::vector<Stretch>& stretches) {
  Walk walk;
  walk.turns.resize(stretches.size());
  double phase = 0;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const Sample& now = samples[k];
    Turn& turn = walk.turns[now.stretch];
    if (k == 0 || samples[k - 1].stretch != now.stretch) {
      phase = now.phase;
      turn.begin = phase + change(now, 0);
    } else if (const Sample& last = samples[k - 1]; now.side != 0 && now.band == last.band) {
      phase += now.phase - last.phase;
    } else {
      const double meeting = std::min(last.place + last.covered, now.place);
      const double step = change(last, meeting) - change(now, meeting);
      phase += step + wrapped(now.phase - last.phase - step);
    }
    turn.end = phase + change(now, stretches[now.stretch].length());
    walk.trail.push_back({stretches[now.stretch].at(now.place), now.step, phase, now.reach});
  }
  return walk;
}

}  // namespace

Walk follow_phase(const Pattern& pattern, const Dynamics& dynamics,
                  const std::vector<Stretch>& stretches, const Execution& execution,
                  const std::function<void(double)>& progress, const std::vector<Pace>& paces,
                  double most_samples) {
  std::vector<std::vector<Band>> bands;
  for (const Stretch& stretch : stretches) {
    bands.push_back({{0, stretch.length(), 0}});
    if (stretch.rises() && pattern.view().symmetric) {
      Encloser encloser(execution.isa, dynamics);
      const int depth = 3 + static_cast<int>(std::log2(1 + pattern.cost() / 8) / 2);
      bands.back() = find_bands(stretch, encloser, depth);
    }
  }
  const auto new_sampler = [&] {
    return std::make_unique<PhaseSampler>(execution.isa, pattern, dynamics);
  };
  const Covering found = cover_stretches(pattern, stretches, bands, new_sampler, execution,
                                         progress, paces, most_samples);
  if (found.obstacle != Obstacle::none) return {{}, {}, found.obstacle, found.where};
  return unwrap(found.samples, stretches);
}

}  // namespace snyq
