#include "study/harm.hpp"

#include <algorithm>
#include <numeric>

namespace snyq::study {
namespace {

// No smaller loss can be told from the error with which a root is isolated.
constexpr double kLeastAllowance = 1e-5;
// A followed mode has ended at a root that is this near, beside its size.
constexpr double kSameEnd = 1e-3;
// By its place alone, a drift is the same while it keeps this share of its rate.
constexpr double kSameRate = 0.75;
// Keeps a cell's edge inside the region, and clear of its neighbour's.
constexpr double kInset = 1 - 1e-9;

// Moving each part of s by `error` turns it by less than this.
double damping_error(const IsolatedRoot& root, const Region& region) {
  const double size =
      root.s.real() > 0 ? std::abs(root.s) : std::min(std::abs(root.s), region.up_to);
  return 1.5 * root.error / size;
}

// With a sign of 1 every point of the root's square keeps to the allowance, and with -1 some may.
bool keeps_allowance(const IsolatedRoot& root, const PoorMode& mode, const Region& region,
                     double sign) {
  if (mode.is_drift()) return root.s.real() + sign * root.error <= mode.most_rate;
  return region.damping_at(root.s) - sign * damping_error(root, region) >= mode.least_damping;
}

bool is_in_band(Complex s, const PoorMode& mode) {
  if (!mode.is_drift()) {
    return mode.s.imag() / kSameFrequency <= s.imag() && s.imag() <= kSameFrequency * mode.s.imag();
  }
  return s.real() >= kSameRate * mode.s.real() &&
         std::abs(s.imag() - mode.s.imag()) <= (kSameFrequency - 1) * mode.s.real();
}

// Gives each root a mode of its own, by augmenting paths. The nearest modes are tried first.
class ModeMatching {
 public:
  template <typename Fits>
  ModeMatching(const Roots& roots, const PoorModes& modes, const Fits& fits)
      : root_of(modes.size(), kNone), choices_(roots.size()) {
    for (std::size_t k = 0; k < roots.size(); ++k) {
      for (std::size_t m = 0; m < modes.size(); ++m) {
        if (fits(k, m)) choices_[k].push_back(m);
      }
      std::stable_sort(choices_[k].begin(), choices_[k].end(), [&](std::size_t a, std::size_t b) {
        return std::norm(modes[a].s - roots[k]) < std::norm(modes[b].s - roots[k]);
      });
    }
    // Those with a near mode go first, so that one which is left over is the stranger.
    std::vector<std::size_t> order(roots.size());
    std::iota(order.begin(), order.end(), 0);
    const auto gap = [&](std::size_t k) {
      return choices_[k].empty() ? HUGE_VAL : std::norm(modes[choices_[k][0]].s - roots[k]);
    };
    std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return gap(a) < gap(b); });
    for (const std::size_t k : order) {
      is_tried_.assign(modes.size(), false);
      if (!place(k) && (!left_over || damping_of(roots[k]) < damping_of(*left_over)))
        left_over = roots[k];
    }
  }

  static constexpr std::size_t kNone = SIZE_MAX;
  std::vector<std::size_t> root_of;
  // The least damped root that has none.
  std::optional<Complex> left_over;

 private:
  bool place(std::size_t root) {  // NOLINT(misc-no-recursion): at most one level for each mode
    for (const bool may_displace : {false, true}) {
      for (const std::size_t mode : choices_[root]) {
        if (root_of[mode] != kNone) {
          if (!may_displace || is_tried_[mode]) continue;
          is_tried_[mode] = true;
          if (!place(root_of[mode])) continue;
        }
        root_of[mode] = root;
        return true;
      }
    }
    return false;
  }

  std::vector<std::vector<std::size_t>> choices_;
  std::vector<bool> is_tried_;
};

template <typename Items>
Roots positions_of(const Items& items) {
  Roots roots;
  roots.reserve(items.size());
  for (const auto& item : items) roots.push_back(item.s);
  return roots;
}

// Modes that share a cell, since they lie at one place along its axis.
struct Cluster {
  PoorMode mode;  // with the strictest allowance
  Roots members;
  double place, low, high;
};

// By rising place, with each one's span cut halfway to its neighbours.
std::vector<Cluster> clusters_of(PoorModes modes, bool drifts, double least,
                                 double least_rate = 0) {
  const auto place = [&](const PoorMode& mode) { return drifts ? mode.s.real() : mode.s.imag(); };
  std::sort(modes.begin(), modes.end(), [&](auto& a, auto& b) { return place(a) < place(b); });
  std::vector<Cluster> clusters;
  for (const PoorMode& mode : modes) {
    const double at = place(mode);
    if (mode.is_drift() != drifts) continue;
    if (!clusters.empty() && at < clusters.back().place * (1 + 1e-9) &&
        (mode.s.real() > 0) == (clusters.back().mode.s.real() > 0)) {
      Cluster& last = clusters.back();
      last.mode.least_damping = std::max(last.mode.least_damping, mode.least_damping);
      last.high = drifts ? std::min(last.high, mode.most_rate) : last.high;
      last.members.push_back(mode.s);
      continue;
    }
    Cluster next{mode,
                 {mode.s},
                 at,
                 std::max(least, drifts ? at * least_rate : at / kSameFrequency / kInset),
                 drifts ? mode.most_rate : at * kSameFrequency * kInset * kInset};
    if (!clusters.empty()) {
      Cluster& last = clusters.back();
      last.high = std::min(last.high, (last.place + at) / 2 * kInset);
      next.low = std::max(next.low, (last.place + at) / 2);
    }
    clusters.push_back(next);
  }
  return clusters;
}

std::optional<AllowedCell> oscillation_cell(const Cluster& cluster, const Region& region) {
  const bool grows = cluster.mode.s.real() > 0;
  // A mode that decays may not start to grow, and one that grows is measured by its own size.
  const Region best{0, grows ? 0 : region.damping_ratio * kInset, region.up_to};
  const Region worst{0, std::max(cluster.mode.least_damping, grows ? -0.99 : 0),
                     grows ? HUGE_VAL : region.up_to};
  if (!(cluster.low < cluster.high && worst.damping_ratio < best.damping_ratio))
    return std::nullopt;
  std::vector<double> heights{cluster.low, cluster.high};
  if (!grows && cluster.low < region.up_to && region.up_to < cluster.high)
    heights.insert(heights.begin() + 1, region.up_to);
  AllowedCell cell{{}, static_cast<int>(cluster.members.size()), grows, true};
  for (const double height : heights) cell.polygon.emplace_back(worst.edge(height), height);
  for (auto height = heights.rbegin(); height != heights.rend(); ++height)
    cell.polygon.emplace_back(best.edge(*height), *height);
  for (const Complex s : cluster.members) {
    cell.holds_its_modes = cell.holds_its_modes && cluster.low < s.imag() &&
                           s.imag() < cluster.high && best.edge(s.imag()) < s.real() &&
                           s.real() < worst.edge(s.imag());
  }
  return cell;
}

}  // namespace

PoorModes poor_modes(const std::vector<IsolatedRoot>& roots, const Criterion& criterion) {
  const double loss = std::max(criterion.allowed_loss, kLeastAllowance);
  PoorModes modes;
  for (const IsolatedRoot& root : roots) {
    const double damping =
        criterion.region.damping_at(root.s) + damping_error(root, criterion.region);
    const double rate = std::max(root.s.real(), 0.0);
    modes.push_back(
        {root.s, damping - loss, rate - root.error + std::max(loss, kLeastAllowance * rate)});
  }
  return modes;
}

void inherit_allowances(PoorModes& modes, const PoorModes& before, const Criterion& criterion) {
  const auto fits = [&](std::size_t k, std::size_t m) {
    return keeps_allowance({modes[k].s, 0}, before[m], criterion.region, 1);
  };
  const Roots roots = positions_of(modes);
  ModeMatching matching(
      roots, before, [&](auto k, auto m) { return fits(k, m) && is_in_band(roots[k], before[m]); });
  if (matching.left_over) matching = ModeMatching(roots, before, fits);
  for (std::size_t m = 0; m < before.size(); ++m) {
    if (matching.root_of[m] == ModeMatching::kNone) continue;
    PoorMode& mode = modes[matching.root_of[m]];
    mode.least_damping = before[m].least_damping;
    mode.most_rate = before[m].most_rate;
  }
}

Comparison compare(const std::vector<IsolatedRoot>& roots, const PoorModes& modes,
                   const Criterion& criterion, const std::function<Roots()>& followed) {
  const Roots places = positions_of(roots);
  Roots ends;
  const auto is_same = [&](std::size_t k, std::size_t m) {
    return is_in_band(places[k], modes[m]) ||
           (!ends.empty() && std::abs(ends[m] - places[k]) < kSameEnd * std::abs(places[k]));
  };
  const auto left_over = [&](bool by_band, double sign) {
    return ModeMatching(places, modes,
                        [&](std::size_t k, std::size_t m) {
                          return (!by_band || is_same(k, m)) &&
                                 keeps_allowance(roots[k], modes[m], criterion.region, sign);
                        })
        .left_over;
  };
  std::optional<Complex> stranger = left_over(true, 1);
  if (stranger && !left_over(false, 1)) {
    ends = followed();
    stranger = left_over(true, 1);
  }
  if (!stranger) return {Comparison::harmless, 0};
  const std::optional<Complex> worse = left_over(true, -1);
  if (!worse) return {Comparison::too_near, *stranger};
  const auto is_lost = [](Complex s) { return std::isnan(s.real()); };
  if (std::any_of(ends.begin(), ends.end(), is_lost)) return {Comparison::not_followed, *stranger};
  const std::optional<Complex> fresh = ModeMatching(places, modes, is_same).left_over;
  return fresh ? Comparison{Comparison::is_new, *fresh} : Comparison{Comparison::got_worse, *worse};
}

std::vector<AllowedCell> allowed_cells(const PoorModes& modes, const Region& region, double least,
                                       Sameness sameness) {
  const bool by_place = sameness == Sameness::by_place;
  std::vector<AllowedCell> cells;
  double lowest = HUGE_VAL;
  for (const Cluster& cluster : clusters_of(modes, false, least)) {
    if (auto cell = oscillation_cell(cluster, region)) cells.push_back(*cell);
    lowest = std::min(lowest, cluster.low);
  }
  for (const Cluster& cluster :
       clusters_of(modes, true, least, by_place ? kSameRate / kInset / kInset : 0.25)) {
    const double reach = (by_place ? kSameFrequency - 1 : 1) * cluster.place;
    const double height = std::min(reach, lowest) * kInset * kInset;
    const auto is_near_axis = [&](Complex s) { return s.imag() < reach; };
    if (!(cluster.low < cluster.high) ||
        (by_place && !std::all_of(cluster.members.begin(), cluster.members.end(), is_near_axis)))
      continue;
    const auto is_inside = [&](Complex s) {
      return cluster.low < s.real() && s.real() < cluster.high && s.imag() < height;
    };
    cells.push_back({{{cluster.high, -height},
                      {cluster.high, height},
                      {cluster.low, height},
                      {cluster.low, -height}},
                     static_cast<int>(cluster.members.size()),
                     true,
                     std::all_of(cluster.members.begin(), cluster.members.end(), is_inside)});
  }
  return cells;
}

}  // namespace snyq::study
