#include "exact/covering.hpp"

#include <algorithm>
#include <tuple>

namespace snyq {
namespace {

// A root or pole this near to the contour, beside |s|, cannot be told from one on it.
constexpr double kNarrowest = 1e-13;

// These only set the speed. A span is tried at kAmbition times the reach of its neighbours, and is
// counted on for kTrust times that reach.
constexpr double kAmbition = 1.05;
constexpr double kTrust = 0.9;
// A pace from another matrix is counted on less. One under kLeastPace of |s| is beside a root,
// which will have moved.
constexpr double kTrustInPace = 0.85;
constexpr double kLeastPace = 0.01;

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

// A gap cut into the spans that it is likely to need, if the reach changes linearly along it.
class Tiling {
 public:
  Tiling(const Gap& gap, const Stretch& stretch, double first_share) : gap_(gap) {
    const double low = std::abs(stretch.at(gap.from));
    const double high = std::abs(stretch.at(gap.to));
    // An end without a sample is guessed in proportion to |s|.
    const double share = std::min(gap.reach_from / low, gap.reach_to / high);
    const auto reach = [&](double known, double size) {
      const double guess = (std::isinf(share) ? first_share : share) * size;
      return std::min({std::isinf(known) ? guess : known, kWidest * size, gap.limit});
    };
    first_ = reach(gap.reach_from, low);
    growth_ = std::log(reach(gap.reach_to, high) / first_);
    if (std::abs(growth_) < 1e-6) growth_ = 1e-6;
    const double mean = first_ * std::expm1(growth_) / growth_;
    count = std::ceil((gap.to - gap.from) / (2 * kTrust * mean));
  }

  [[nodiscard]] double edge(double tile) const {
    const double share = std::expm1(growth_ * tile / count) / std::expm1(growth_);
    return gap_.from + share * (gap_.to - gap_.from);
  }
  [[nodiscard]] double reach(double tile) const {
    return first_ * std::exp(growth_ * tile / count);
  }

  static constexpr double kWidest = 0.7;  // of |s|
  double count;

 private:
  const Gap& gap_;
  double first_, growth_;
};

// Where to sample a gap, and how far to each side to try.
std::pair<double, double> aim(const Gap& gap, const Stretch& stretch, double first_share) {
  // A small pivot spoils only the points near it, so each new try moves a little.
  const double jitter = 0.0309 * ((gap.failures * 5 + 3) % 7 - 3);
  const auto widest = [&](double place) {
    return std::min(gap.limit, Tiling::kWidest * std::abs(stretch.at(place)));
  };
  if (gap.side != 0) {
    const bool at_start = std::isinf(gap.reach_from);
    const double end = at_start ? gap.from : gap.to;
    const double width = std::min(widest(end), gap.to - gap.from);
    return {end + (at_start ? width : -width) * (0.04 + jitter / 3), width};
  }
  const Tiling tiling(gap, stretch, first_share);
  const double tile = std::floor(tiling.count / 2);
  double place = (tiling.edge(tile) + tiling.edge(tile + 1)) / 2;
  if (tiling.count > 32) place = stretch.between(gap.from, gap.to);
  // Round numbers are where textbook systems have their poles.
  const double room = std::min(place - gap.from, gap.to - place);
  place += (jitter + 1e-3) * (tiling.count > 32 ? room : std::min(room, tiling.reach(tile)));
  const double whole = 1.0001 * std::max(place - gap.from, gap.to - place);
  const double hoped = kAmbition * tiling.reach(tile + 0.5);
  return {place, std::min(widest(place),
                          tiling.count == 1 ? std::max(whole, std::min(hoped, 2 * whole)) : hoped)};
}

// Fills idle lanes by halving the gaps that will need the most samples.
void spread(std::vector<Gap>& gaps, std::size_t wanted, const std::vector<Stretch>& stretches,
            double first_share) {
  const auto need = [&](const Gap& gap) {
    return gap.side == 0 && gap.failures < 2
               ? Tiling(gap, stretches[gap.stretch], first_share).count
               : 0;
  };
  if (gaps.size() >= wanted) return;
  std::vector<double> needs(gaps.size());
  std::transform(gaps.begin(), gaps.end(), needs.begin(), need);
  while (gaps.size() < wanted) {
    const auto most = std::max_element(needs.begin(), needs.end());
    if (!(*most > 1)) return;
    Gap& gap = gaps.data()[most - needs.begin()];
    const Stretch& stretch = stretches[gap.stretch];
    const Tiling tiling(gap, stretch, first_share);
    const double tile = std::floor(tiling.count / 2);
    Gap upper = gap;
    upper.from = tiling.edge(tile);
    if (!(gap.from < upper.from && upper.from < gap.to)) return;
    gap.reach_to = upper.reach_from = tiling.reach(tile);
    gap.to = upper.from;
    *most = need(gap);
    needs.push_back(need(upper));
    gaps.push_back(upper);
  }
}

// Takes a sample's span out of the gaps of its band. One with a side is done once both its ends are
// covered.
void take_out(const Sample& sample, std::vector<Gap>& gaps, std::size_t first) {
  const double low = sample.place - sample.covered;
  const double high = sample.place + sample.covered;
  for (std::size_t k = gaps.size(); k-- > first;) {
    Gap below = gaps[k];
    if (below.band != sample.band || below.to <= low || below.from >= high) continue;
    gaps.erase(gaps.begin() + static_cast<std::ptrdiff_t>(k));
    below.limit = HUGE_VAL;
    below.failures = 0;
    Gap above = below;
    below.to = low;
    above.from = high;
    below.reach_to = above.reach_from = sample.reach;
    for (const Gap& rest : {above, below}) {
      const bool both_ends = std::isfinite(rest.reach_from) && std::isfinite(rest.reach_to);
      if (rest.from < rest.to && (rest.side == 0 || !both_ends)) gaps.push_back(rest);
    }
  }
}

// Cuts the last gap into one for each sample that it is likely to need.
void cut_by_paces(std::vector<Gap>& gaps, const Stretch& stretch, const std::vector<Pace>& paces) {
  const auto reach_at = [&](double place) {
    const double size = std::abs(stretch.at(place));
    const auto above = std::partition_point(paces.begin(), paces.end() - 1,
                                            [&](const Pace& pace) { return pace.size < size; });
    const auto below = above == paces.begin() ? above : above - 1;
    const double share = std::sqrt(above->reach / above->size * below->reach / below->size);
    return size * (share > kLeastPace ? std::min(share, Tiling::kWidest) : kLeastPace);
  };
  for (std::size_t cuts = 0; cuts < 2 * paces.size(); ++cuts) {
    Gap& gap = gaps.back();
    const double reach = reach_at(std::min(gap.to, gap.from + kTrustInPace * reach_at(gap.from)));
    Gap upper = gap;
    upper.from += 2 * kTrustInPace * reach;
    gap.reach_from = gap.reach_to = reach;
    if (!(gap.from < upper.from && upper.from < gap.to)) return;
    gap.to = upper.from;
    gaps.push_back(upper);
  }
}

// After a failure. The first is most often a root nearby, from which the reach grows to both sides.
void narrow(std::vector<Gap>& gaps, std::size_t k, const Sample& sample) {
  Gap& gap = gaps[k];
  const bool is_inside = gap.from < sample.place && sample.place < gap.to;
  if (gap.failures++ > 0 || gap.side != 0 || !is_inside || sample.reach > sample.width / 4) {
    gap.limit = sample.reach;
    return;
  }
  Gap upper = gap;
  gap.to = upper.from = sample.place;
  gap.reach_to = upper.reach_from = sample.reach;
  gaps.push_back(upper);
}

// In order, and without those that lie within another, so that neighbours touch.
void put_in_order(std::vector<Sample>& samples) {
  const auto key = [](const Sample& x) {
    return std::tuple(x.band, x.side == 0 ? x.place - x.covered : x.place, -x.covered);
  };
  std::sort(samples.begin(), samples.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
  const auto is_within = [](const Sample& kept, const Sample& x) {
    return x.band == kept.band && x.side == 0 && x.place + x.covered <= kept.place + kept.covered;
  };
  std::size_t count = 0;
  for (Sample& sample : samples) {
    if (count == 0 || !is_within(samples[count - 1], sample)) std::swap(samples[count++], sample);
  }
  samples.resize(count);
}

}  // namespace

Covering cover_stretches(const Pattern& pattern, const std::vector<Stretch>& stretches,
                         const std::vector<std::vector<Band>>& bands,
                         const std::function<std::unique_ptr<Sampler>()>& new_sampler,
                         const Execution& execution, const std::function<void(double)>& progress,
                         const std::vector<Pace>& paces, double most_samples, std::size_t blocks) {
  // The batch depends on the matrix alone, so that the answer does not depend on the threads.
  if (blocks == 0) blocks = pattern.cost() > 50'000 ? 4 : 1;
  std::vector<std::unique_ptr<Sampler>> samplers(std::min(execution.threads, blocks));
  for (auto& sampler : samplers) sampler = new_sampler();
  // Room for a hundred samples a mode, and on a small matrix for a few seconds of work.
  const auto entries = static_cast<double>(pattern.entries());
  const double budget =
      std::max(20'000 + 100 * entries, 4e8 / (pattern.cost() + 20 * entries + 400));

  std::vector<Gap> gaps;
  int number = 0;
  for (std::size_t k = 0; k < stretches.size(); ++k) {
    for (const Band& band : bands[k]) {
      gaps.push_back({k, band.from, band.to, band.side, number++});
      if (band.side == 0) cut_by_paces(gaps, stretches[k], paces);
    }
  }

  Covering covering;
  const double first_share = Tiling::kWidest / (1 + std::sqrt(entries) / 4);
  std::size_t count = 0;
  std::vector<Sample> taken;
  // Last in, first out: a root on the contour is then met early.
  for (double spent = 0; !gaps.empty(); spent += static_cast<double>(count)) {
    const std::size_t full = (gaps.size() + kBlock - 1) / kBlock * kBlock;
    spread(gaps, std::clamp(full, (blocks + 1) / 2 * kBlock, blocks * kBlock), stretches,
           first_share);
    count = std::min(gaps.size(), blocks * kBlock);
    const std::size_t first = gaps.size() - count;
    taken.assign(count, {});
    for (std::size_t k = 0; k < count; ++k) {
      const Gap& gap = gaps[first + k];
      taken[k].stretch = gap.stretch;
      taken[k].side = gap.side;
      taken[k].band = gap.band;
      std::tie(taken[k].place, taken[k].width) = aim(gap, stretches[gap.stretch], first_share);
    }
    parallel_for(execution, count, kBlock, [&](auto begin, auto end, auto worker) {
      samplers[worker]->take(stretches, &taken[begin], end - begin);
    });
    for (std::size_t k = 0; k < count; ++k) {
      const std::complex<double> s = stretches[taken[k].stretch].at(taken[k].place);
      const bool stuck = !(taken[k].reach > kNarrowest * (std::abs(s) + taken[k].place));
      if (stuck) return {{}, Obstacle::precision, s};
      if (spent > std::min(budget, most_samples)) return {{}, Obstacle::work_limit, s};
      if (taken[k].covered == 0) narrow(gaps, first + k, taken[k]);
    }
    for (Sample& sample : taken) {
      if (sample.covered == 0) continue;
      take_out(sample, gaps, first - std::min(first, kBlock));
      covering.samples.push_back(std::move(sample));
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
  put_in_order(covering.samples);
  return covering;
}

}  // namespace snyq
