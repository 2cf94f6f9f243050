#include "exact/covering.hpp"

#include <algorithm>

namespace snyq {
namespace {

// A root or pole this near to the contour, beside |s|, cannot be told from one on it.
constexpr double kNarrowest = 1e-13;

// A span is tried at this many times what its neighbours covered. It only sets the speed.
const double kAmbition = getenv("AM") ? atof(getenv("AM")) : 1.3;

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
  // A gap that needs an even number of samples has none in its middle.
  const double reach = (gap.reach_from + gap.reach_to) / 2;
  const double needed = std::ceil(length / (1.8 * reach));
  if (needed >= 2 && needed <= 16) {
    place = gap.from + length * (std::floor(needed / 2) + 0.5) / needed;
    if (gap.failures > 0) place += jitter * length / needed;
  } else if (gap.failures > 0 || needed != 1) {
    place += jitter * std::min(place - gap.from, gap.to - place);
  }
  const double whole = 1.0001 * std::max(place - gap.from, gap.to - place);
  return {place,
          std::min({widest(place), whole, kAmbition * std::max(gap.reach_from, gap.reach_to)})};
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

}  // namespace

Covering cover_stretches(const Pattern& pattern, const std::vector<Stretch>& stretches,
                         const std::vector<std::vector<Band>>& bands,
                         const std::function<std::unique_ptr<Sampler>()>& new_sampler,
                         const Execution& execution, const std::function<void(double)>& progress) {
  // The batch depends on the matrix alone, so that the answer does not depend on the threads.
  const std::size_t blocks = pattern.cost() > 50'000 ? 4 : 1;
  std::vector<std::unique_ptr<Sampler>> samplers(std::min(execution.threads, blocks));
  for (auto& sampler : samplers) sampler = new_sampler();
  // Room for a hundred samples a mode, and on a small matrix for a few seconds of work.
  const auto entries = static_cast<double>(pattern.entries());
  const double budget =
      std::max(20'000 + 100 * entries, 4e8 / (pattern.cost() + 20 * entries + 400));

  std::vector<Gap> gaps;
  for (std::size_t k = 0; k < stretches.size(); ++k) {
    for (const Band& band : bands[k]) {
      gaps.push_back({k, band.from, band.to, band.side, static_cast<int>(gaps.size())});
    }
  }

  Covering covering;
  std::vector<Gap> batch;
  std::vector<Sample> taken;
  // Last in, first out: a root on the contour is then met early.
  for (double spent = 0; !gaps.empty(); spent += static_cast<double>(batch.size())) {
    spread(gaps, blocks * kBlock, stretches);
    const std::size_t count = std::min(gaps.size(), blocks * kBlock);
    batch.assign(gaps.end() - static_cast<std::ptrdiff_t>(count), gaps.end());
    gaps.resize(gaps.size() - count);
    taken.assign(count, {});
    for (std::size_t k = 0; k < count; ++k) {
      const Gap& gap = batch[k];
      taken[k].stretch = gap.stretch;
      taken[k].side = gap.side;
      taken[k].band = gap.side == 0 ? -1 : gap.band;
      std::tie(taken[k].place, taken[k].width) = aim(gap, stretches[gap.stretch]);
    }
    parallel_for(execution, count, kBlock, [&](auto begin, auto end, auto worker) {
      samplers[worker]->take(stretches, &taken[begin], end - begin);
    });
    for (std::size_t k = 0; k < count; ++k) {
      const std::complex<double> s = stretches[batch[k].stretch].at(taken[k].place);
      const bool stuck = !(taken[k].reach > kNarrowest * (std::abs(s) + taken[k].place));
      if (stuck) return {{}, Obstacle::precision, s};
      if (spent > budget) return {{}, Obstacle::work_limit, s};
      push_remainders(batch[k], taken[k], gaps);
      if (taken[k].covered > 0) covering.samples.push_back(std::move(taken[k]));
    }
    if (progress && blocks > 1) {
      double to_come = 0;
      for (const Gap& gap : gaps) {
        const double reach = std::max(gap.reach_from, gap.reach_to);
        to_come += std::min(entries, 1 + (gap.to - gap.from) / (2 * reach));
      }
      progress(spent / (spent + to_come + 1));
    }
  }
  std::sort(covering.samples.begin(), covering.samples.end(), [](const Sample& a, const Sample& b) {
    return a.stretch != b.stretch ? a.stretch < b.stretch : a.place < b.place;
  });
  return covering;
}

}  // namespace snyq
