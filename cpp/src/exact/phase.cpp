#include "exact/phase.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "proof/contour.hpp"

namespace snyq {
namespace {

constexpr double kLargestError = 1.55;  // under π/2
constexpr double kLargestRho = 0.9;
// A sample must cover this share of its span, so that no part of the weights counts for more.
constexpr double kLeastShare = 0.09;
static_assert(kLeastShare * kRestWeight > 1);
// A root or pole this near to the contour, beside |s|, cannot be told from one on it.
constexpr double kNarrowest = 1e-13;

// A part of a stretch that no sample covers yet.
struct Gap {
  std::size_t stretch;
  double from, to;
  int side;  // as in Band
  int band;
  // What the samples at each end could cover, or infinity for an end without one.
  double reach_from = HUGE_VAL, reach_to = HUGE_VAL;
  double limit = HUGE_VAL;  // on the next span, after a failure
  int failures = 0;
};

struct Sample {
  std::size_t stretch;
  int band;  // -1 outside the bands
  double place;
  double covered;             // to each side; 0 if the sample failed
  double reach;               // what a span of the right width would cover
  double phase;               // in a band, the sum of the pivots' arguments
  double slope;               // of the phase, by place
  std::complex<double> step;  // Newton's
};

double wrapped(double angle) { return std::remainder(angle, 2 * kPi); }

// Where to sample a gap, and how far to each side to try.
std::pair<double, double> aim(const Gap& gap, const Stretch& stretch) {
  // A small pivot spoils only the points near it, so each new try moves a little.
  const double jitter = 0.0309 * ((gap.failures * 5 + 3) % 7 - 3);
  const double length = gap.to - gap.from;
  const auto widest = [&](double place) {
    return std::min(gap.limit, 0.7 * std::abs(stretch.at(place)));
  };
  if (gap.side != 0) {
    const bool at_start = std::isinf(gap.reach_from);
    const double end = at_start ? gap.from : gap.to;
    const double width = std::min(widest(end), length);
    return {end + (at_start ? width : -width) * (0.04 + jitter / 3), width};
  }
  double place = stretch.between(gap.from, gap.to);
  place += jitter * std::min(place - gap.from, gap.to - place);
  const double whole = 1.0001 * std::max(place - gap.from, gap.to - place);
  return {place, std::min({widest(place), whole, 2 * std::max(gap.reach_from, gap.reach_to)})};
}

// Takes eight samples at a time. Not for sharing between threads.
class Sampler {
 public:
  Sampler(Isa isa, const Pattern& pattern, const Diagonal& diagonal)
      : encloser(isa, diagonal),
        isa_(isa),
        view_(pattern.view()),
        work_(pattern.work_size()),
        pivots_(view_.size) {}

  void take(const std::vector<Stretch>& stretches, const Gap* gaps, std::size_t count, Sample* out);

  Encloser encloser;

 private:
  // The backward error E has ‖W^-½ E W^-½‖_F ≤ √n / weight, which is this.
  static constexpr double kRoundingShare = 1 / kRestWeight;

  [[nodiscard]] double share_covered(std::size_t lane) const;
  [[nodiscard]] double pivot_arguments(std::size_t lane, int side) const;

  Isa isa_;
  PatternView view_;
  std::vector<Lanes> work_;
  std::vector<ComplexLanes> pivots_;
  PhaseFinding found_{};
};

// Over a share φ of the span, ‖C‖₂ ≤ φ. What the slope leaves out of Σ λ is bounded by Cauchy's
// inequality. A NaN anywhere gives 0.
double Sampler::share_covered(std::size_t lane) const {
  const double size = found_.size.lane[lane];
  if (!(size > 0)) return 0;
  double share = std::min(1.0, kLargestRho / size);
  while (share >= kLeastShare) {
    const double rho = share * size;
    const double left_out =
        share * share * found_.bend.lane[lane] + found_.rest.lane[lane] + kRoundingShare;
    if (-std::log1p(-rho) - rho + size * left_out < kLargestError) return share;
    share *= 0.97;
  }
  return 0;
}

// NaN if rounding has taken a pivot far from the half-plane.
double Sampler::pivot_arguments(std::size_t lane, int side) const {
  double sum = 0;
  for (const ComplexLanes& pivot : pivots_) {
    const double re = pivot.re.lane[lane];
    const double im = side * pivot.im.lane[lane];
    if (!(im >= -0.5 * std::abs(re))) return std::nan("");
    sum += kRightAngle - std::atan2(re, im);
  }
  return side * sum;
}

void Sampler::take(const std::vector<Stretch>& stretches, const Gap* gaps, std::size_t count,
                   Sample* out) {
  std::array<Span, kBlock> spans{};
  std::array<double, kBlock> widths{};
  for (std::size_t lane = 0; lane < count; ++lane) {
    const Gap& gap = gaps[lane];
    const Stretch& stretch = stretches[gap.stretch];
    const auto [place, width] = aim(gap, stretch);
    out[lane].place = place;
    widths[lane] = width;
    spans[lane] = stretch.around(place, width);
  }
  const SideFinding sides = encloser.enclose(spans.data(), count);
  const double weight = std::sqrt(static_cast<double>(view_.size)) / kRoundingShare;
  SNYQ_DISPATCH(isa_, measure_phase)
  (view_, encloser.jets(), weight, work_.data(), pivots_.data(), found_);

  for (std::size_t lane = 0; lane < count; ++lane) {
    const Gap& gap = gaps[lane];
    Sample& sample = out[lane];
    const std::complex<double> slope(found_.slope.re.lane[lane], found_.slope.im.lane[lane]);
    double share = share_covered(lane);
    sample.stretch = gap.stretch;
    sample.band = gap.side == 0 ? -1 : gap.band;
    sample.slope = slope.imag() / widths[lane];
    sample.step = -spans[lane].tangent * std::conj(slope) / std::norm(slope);
    sample.phase = std::atan2(found_.direction.im.lane[lane], found_.direction.re.lane[lane]);
    if (gap.side != 0 && share > 0) {
      const unsigned inside = gap.side > 0 ? sides.centre_above : sides.centre_below;
      sample.phase = (inside >> lane & 1U) != 0 ? pivot_arguments(lane, gap.side) : std::nan("");
    }
    if (!std::isfinite(sample.phase + sample.slope)) share = 0;
    sample.covered = share * widths[lane];

    const double size = found_.size.lane[lane];
    double scale = std::min(kLargestRho / size, std::cbrt(0.3 / (size * found_.rest.lane[lane])));
    if (share == 0) scale = scale > 0 ? std::clamp(2 * scale, 1e-3, 0.5) : 0.3;
    sample.reach = std::min(scale, 1e3) * widths[lane];
  }
}

// Fills idle lanes by halving the gaps that will need the most samples.
void spread(std::vector<Gap>& gaps, std::size_t wanted, const std::vector<Stretch>& stretches) {
  const auto need = [&](const Gap& gap) {
    const double reach = std::min({gap.limit, std::max(gap.reach_from, gap.reach_to),
                                   0.4 * std::abs(stretches[gap.stretch].at(gap.from))});
    return gap.side == 0 && gap.failures < 2 ? (gap.to - gap.from) / reach : 0;
  };
  while (gaps.size() < wanted) {
    Gap& gap = *std::max_element(gaps.begin(), gaps.end(),
                                 [&](auto& a, auto& b) { return need(a) < need(b); });
    if (!(need(gap) > 2)) return;
    Gap upper = gap;
    gap.to = upper.from = stretches[gap.stretch].between(gap.from, gap.to);
    gap.reach_to = upper.reach_from = std::max(gap.reach_from, gap.reach_to);
    gaps.push_back(upper);
  }
}

// What is left of a gap after a sample in it. A band is done once both its ends are covered.
void push_remainders(const Gap& gap, const Sample& sample, std::vector<Gap>& gaps) {
  Gap below = gap;
  if (sample.covered == 0) {
    below.limit = sample.reach;
    ++below.failures;
    gaps.push_back(below);
    return;
  }
  below.limit = HUGE_VAL;
  below.failures = 0;
  Gap above = below;
  below.to = sample.place - sample.covered;
  above.from = sample.place + sample.covered;
  below.reach_to = above.reach_from = sample.reach;
  for (const Gap& rest : {above, below}) {
    const bool both_ends = std::isfinite(rest.reach_from) && std::isfinite(rest.reach_to);
    if (rest.from < rest.to && (rest.side == 0 || !both_ends)) gaps.push_back(rest);
  }
}

// Neighbours either touch or share a band. Two predictions that meet are together under π off.
Walk unwrap(std::vector<Sample>& samples, const std::vector<Stretch>& stretches) {
  Walk walk;
  walk.turns.resize(stretches.size());
  std::sort(samples.begin(), samples.end(), [](const Sample& a, const Sample& b) {
    return a.stretch != b.stretch ? a.stretch < b.stretch : a.place < b.place;
  });
  double phase = 0;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const Sample& now = samples[k];
    Turn& turn = walk.turns[now.stretch];
    if (k == 0 || samples[k - 1].stretch != now.stretch) {
      phase = now.phase;
      turn.begin = phase - now.slope * now.place;
    } else if (const Sample& last = samples[k - 1]; now.band >= 0 && now.band == last.band) {
      phase += now.phase - last.phase;
    } else {
      const double meeting = std::min(last.place + last.covered, now.place);
      const double step = last.slope * (meeting - last.place) + now.slope * (now.place - meeting);
      phase += step + wrapped(now.phase - last.phase - step);
    }
    turn.end = phase + now.slope * (stretches[now.stretch].length() - now.place);
    walk.trail.push_back({stretches[now.stretch].at(now.place), now.step, phase});
  }
  return walk;
}

}  // namespace

Walk follow_phase(const Pattern& pattern, const Diagonal& diagonal,
                  const std::vector<Stretch>& stretches, const Execution& execution,
                  const std::function<void(double)>& progress) {
  // The batch depends on the matrix alone, so that the answer does not depend on the threads.
  const std::size_t blocks = pattern.cost() > 50'000 ? 4 : 1;
  std::vector<std::unique_ptr<Sampler>> samplers(std::min(execution.threads, blocks));
  for (auto& sampler : samplers) {
    sampler = std::make_unique<Sampler>(execution.isa, pattern, diagonal);
  }
  const double nodes = static_cast<double>(pattern.nodes());
  const double budget = std::max(20'000 + 100 * nodes, 4e8 / (pattern.cost() + 20 * nodes + 400));

  std::vector<Gap> gaps;
  for (std::size_t k = 0; k < stretches.size(); ++k) {
    std::vector<Band> bands{{0, stretches[k].length(), 0}};
    if (stretches[k].rises() && pattern.view().symmetric) {
      const int depth = 3 + static_cast<int>(std::log2(1 + pattern.cost() / 8) / 2);
      bands = find_bands(stretches[k], samplers[0]->encloser, depth);
    }
    for (const Band& band : bands) {
      gaps.push_back({k, band.from, band.to, band.side, static_cast<int>(gaps.size())});
    }
  }

  std::vector<Sample> samples;
  std::vector<Gap> batch;
  std::vector<Sample> taken;
  // Last in, first out: a root on the contour is then met early.
  for (double spent = 0; !gaps.empty(); spent += static_cast<double>(batch.size())) {
    spread(gaps, blocks * kBlock, stretches);
    const std::size_t count = std::min(gaps.size(), blocks * kBlock);
    batch.assign(gaps.end() - static_cast<std::ptrdiff_t>(count), gaps.end());
    gaps.resize(gaps.size() - count);
    taken.resize(count);
    parallel_for(execution, count, kBlock, [&](auto begin, auto end, auto worker) {
      samplers[worker]->take(stretches, &batch[begin], end - begin, &taken[begin]);
    });
    for (std::size_t k = 0; k < count; ++k) {
      const std::complex<double> s = stretches[batch[k].stretch].at(taken[k].place);
      const bool stuck = !(taken[k].reach > kNarrowest * (std::abs(s) + taken[k].place));
      if (stuck) return {{}, {}, Obstacle::precision, s};
      if (spent > budget) return {{}, {}, Obstacle::work_limit, s};
      if (taken[k].covered > 0) samples.push_back(taken[k]);
      push_remainders(batch[k], taken[k], gaps);
    }
    if (progress && blocks > 1) {
      double to_come = 0;
      for (const Gap& gap : gaps) {
        const double reach = std::max(gap.reach_from, gap.reach_to);
        to_come += std::min(nodes, 1 + (gap.to - gap.from) / (2 * reach));
      }
      progress(spent / (spent + to_come + 1));
    }
  }
  return unwrap(samples, stretches);
}

}  // namespace snyq
