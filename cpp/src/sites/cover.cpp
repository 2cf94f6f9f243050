#include "sites/cover.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <stdexcept>

#include "exact/closure.hpp"
#include "exact/factors.hpp"
#include "exact/scales.hpp"

namespace snyq {
namespace {

// These set the speed and the accuracy, and any values are sound.
struct Recipe {
  double site_norm, error_norm;  // their parts of F
  double rho;
  double oversize;   // of the disc, since those parts do not shrink with it
  double least_use;  // A disc of which less can be used gives a poor bound, and is tried again.
};
constexpr Recipe kUsual{0.12, 0.03, 0.8, 1, 0.25};
// Rounding's part of a leaf's error grows with the square of its bound.
constexpr Recipe kIllConditioned{0.15, 0.1, 0.8, 1.1, 0.5};
// Near the origin the common angle makes A nearly singular, and rounding is the larger error.
constexpr Recipe kNearlySingular{0.25, 0.25, 0.6, 1.6, 0.25};
static_assert(std::min({kUsual.least_use, kIllConditioned.least_use, kNearlySingular.least_use}) >=
              kLeastShare);

const Recipe& recipe_for(double error_norm) {
  if (error_norm < 3e-10) return kUsual;
  return error_norm < 1e-8 ? kIllConditioned : kNearlySingular;
}

// Past the top, each site's response is known to about this share.
constexpr double kFarAccuracy = 0.05;

class DiscSampler : public Sampler {
 public:
  DiscSampler(Isa isa, const Condensed& system, std::vector<Index> sites, double share, bool whole)
      : isa_(isa),
        pattern_(*system.pattern),
        share_(share),
        whole_(whole),
        encloser_(isa, *system.dynamics),
        factors_(isa, system.pattern->view()),
        sites_(std::move(sites)),
        all_(factors_.view.size),
        added_(all_.size()),
        left_out_(pattern_.terms()),
        work_(work_size(factors_.view)),
        pivots_(all_.size()) {
    std::iota(all_.begin(), all_.end(), 0);
  }

  void take(const std::vector<Stretch>& stretches, Sample* samples, std::size_t count) override {
    std::array<Span, kBlock> spans{};
    for (std::size_t lane = 0; lane < count; ++lane) {
      spans[lane] = stretches[samples[lane].stretch].around(samples[lane].place, 0);
    }
    encloser_.enclose(spans.data(), count);
    choose_scales(pattern_, spans.data(), scales_);
    const std::array<Recipe, kBlock> recipes = weigh(samples, count);
    std::array<double, kBlock> radii{};
    for (std::size_t lane = 0; lane < count; ++lane) {
      const Sample& sample = samples[lane];
      radii[lane] = std::min(sample.width / share_ * recipes[lane].oversize,
                             0.8 * std::abs(spans[lane].centre));
      spans[lane] = stretches[sample.stretch].around(sample.place, radii[lane]);
      spans[lane].is_disc = true;
    }
    encloser_.enclose(spans.data(), count);
    SNYQ_DISPATCH(isa_, weigh_rows)
    (pattern_.moving(), encloser_.jets(), scales_.data(), added_.data(), left_out_.data(), nullptr);
    PhaseFinding found{};
    SNYQ_DISPATCH(isa_, measure_phase)
    (factors_.view, encloser_.jets(), scales_.data(), added_.data(), kRestWeight, work_.data(),
     pivots_.data(), found);
    for (std::size_t lane = 0; lane < count; ++lane) {
      Sample& sample = samples[lane];
      const double size = found.size.lane[lane];
      const double scale = recipes[lane].rho / size;
      const double used = scale >= recipes[lane].least_use ? std::min(scale, 1.0) : 0;
      sample.covered = share_ * used * radii[lane];
      sample.bound = size / (1 - used * size) * (1 + 1e-9);
      const double next = used > 0    ? std::min(scale, 4.0)
                          : scale > 0 ? std::max(0.5 * scale / recipes[lane].least_use, 0.1)
                                      : 0.3;
      sample.reach = share_ * next * radii[lane];
    }
  }

 private:
  std::array<Recipe, kBlock> weigh(Sample* samples, std::size_t count) {
    factors_.factorise(encloser_.jets());
    factors_.bound_errors(encloser_.jets(), scales_.data(), false);
    std::uint64_t seed = 0;
    std::memcpy(&seed, &samples->place, sizeof seed);
    const std::vector<NodeWeights> of_sites =
        factors_.balance(sites_, whole_ ? nullptr : scales_.data(), seed);
    std::fill(added_.begin(), added_.end(), NodeWeights{});
    for (std::size_t i = 0; i < sites_.size(); ++i) added_[sites_[i]] = of_sites[i];
    std::vector<NodeWeights>& errors = factors_.errors;
    const std::vector<Lanes> from_sites = factors_.probe(all_, added_, false, seed + 1);
    const std::vector<Lanes> from_errors = factors_.probe(all_, errors, false, seed + 2);
    const Lanes site_norms = weighted_norm(from_sites, added_);
    const Lanes error_norms = weighted_norm(from_errors, errors);
    const Lanes outward = weighted_norm(from_sites, errors);
    const Lanes inward = weighted_norm(from_errors, added_);
    std::array<Recipe, kBlock> recipes{};
    Lanes by_sites{}, by_errors{}, norms{};
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      const Recipe& recipe = recipes[lane] = recipe_for(error_norms.lane[lane]);
      by_sites.lane[lane] = recipe.site_norm / site_norms.lane[lane];
      by_errors.lane[lane] = recipe.error_norm / error_norms.lane[lane];
      // A factor on the weights of all rows, and its inverse on the columns, evens out the two
      // norms between the sites and the rest. Together they can still outweigh the others.
      const double tilt = outward.lane[lane] / inward.lane[lane];
      for (const Index k : all_) {
        errors[k].row.lane[lane] *= tilt;
        errors[k].column.lane[lane] /= tilt;
        scales_[k].row.lane[lane] /= tilt;
      }
      const double between =
          by_sites.lane[lane] * by_errors.lane[lane] * outward.lane[lane] * inward.lane[lane];
      norms.lane[lane] = std::sqrt(recipe.site_norm * recipe.site_norm +
                                   recipe.error_norm * recipe.error_norm + 2 * between);
    }
    for (std::size_t lane = 0; lane < count; ++lane) {
      const double most = 1.2 * (recipes[lane].site_norm + recipes[lane].error_norm);
      const double cut = std::min(1.0, most / norms.lane[lane]);
      samples[lane].weights =
          add_weights(lane, of_sites, cut * by_sites.lane[lane], cut * by_errors.lane[lane]);
    }
    return recipes;
  }

  // Returns them as a leaf holds them. The kernel is given the same rounded values.
  std::vector<float> add_weights(std::size_t lane, const std::vector<NodeWeights>& of_sites,
                                 double by_sites, double by_errors) {
    std::vector<float> weights;
    weights.reserve(2 * (sites_.size() + all_.size()));
    const auto stored = [&](double weight) {
      return double{weights.emplace_back(static_cast<float>(std::clamp(weight, 1e-36, 1e36)))};
    };
    for (const NodeWeights& site : of_sites) stored(site.row.lane[lane] * by_sites);
    for (const NodeWeights& site : of_sites) stored(site.column.lane[lane] * by_sites);
    for (const Index k : all_) {
      added_[k].row.lane[lane] = stored(factors_.errors[k].row.lane[lane] * by_errors);
      added_[k].column.lane[lane] = stored(factors_.errors[k].column.lane[lane] * by_errors);
    }
    for (std::size_t i = 0; i < sites_.size(); ++i) {
      added_[sites_[i]].row.lane[lane] += weights[i];
      added_[sites_[i]].column.lane[lane] += weights[sites_.size() + i];
    }
    return weights;
  }

  Isa isa_;
  const Pattern& pattern_;
  double share_;
  bool whole_;
  Encloser encloser_;
  Factors factors_;
  std::vector<Index> sites_, all_;
  std::vector<NodeWeights> added_;
  std::vector<LeftOut> left_out_;
  std::vector<Lanes> work_;
  std::vector<NodeWeights> scales_;
  std::vector<ComplexLanes> pivots_;
};

}  // namespace

SiteCover::SiteCover(const Equations& equations, const std::vector<std::size_t>& buses,
                     std::vector<Stretch> stretches, std::complex<double> foot, double least_top,
                     double share, bool whole, const Execution& execution,
                     const std::function<void(double)>& progress)
    : buses_(buses),
      slow_(condense(equations, Kept::ports, execution)),
      fast_(condense(equations, Kept::buses, execution)),
      share_(share),
      whole_(whole),
      stretches_(std::move(stretches)) {
  std::vector<bool> is_named(equations.buses);
  for (const std::size_t bus : buses) {
    if (bus >= equations.buses || is_named[bus])
      throw std::invalid_argument("buses: bad or repeated");
    is_named[bus] = true;
  }
  if (buses.empty() || !(share > 0 && share < 0.95))
    throw std::invalid_argument("cover: bad sizes");
  // A classical machine swings fast on its own bus, and on a small grid that costs more leaves.
  const double above = equations.buses < 500 ? 3 * kAboveSwings : kAboveSwings;
  const std::complex<double> turn(foot.real(), std::max(above, 1.5 * foot.imag()));
  close(std::max(0.0, -foot.real()), std::max(least_top, 2 * std::abs(turn)), execution.isa);
  turn_ = turn.imag();
  stretches_.emplace_back(foot, turn, false);
  stretches_.emplace_back(turn, std::complex<double>(foot.real(), far_.top), false);
  const std::size_t last = stretches_.size() - 1;
  if (!add_leaves(0, last, false, execution, progress) ||
      !(add_leaves(last, last + 1, true, execution, {}) ||
        add_leaves(last, last + 1, false, execution, {}))) {
    throw NotCovered(blocked_);
  }
}

std::vector<Index> SiteCover::columns(const Pattern& pattern) const {
  std::vector<Index> found;
  for (const std::size_t bus : buses_) {
    found.push_back(pattern.position()[2 * bus]);
    found.push_back(pattern.position()[2 * bus + 1]);
  }
  return found;
}

// The disc holds the Bernstein ellipse of this ρ round any part of the covered span. Coefficient k
// of the function is then at most 2 ρ^-k, and each one that is left out counts twice.
double SiteCover::interpolation_error() const {
  const double rho = (1 + std::sqrt(1 - share_ * share_)) / share_ * (1 - 1e-3);
  return 4 * std::pow(rho, 1 - static_cast<double>(kChebyshevNodes)) / (rho - 1);
}

bool SiteCover::add_leaves(std::size_t first, std::size_t end, bool is_fast,
                           const Execution& execution,
                           const std::function<void(double)>& progress) {
  const Condensed& system = is_fast ? fast_ : slow_;
  std::vector<std::vector<Band>> bands(stretches_.size());
  for (std::size_t k = first; k < end; ++k) bands[k] = {{0, stretches_[k].length(), 0}};
  const auto new_sampler = [&] {
    return std::make_unique<DiscSampler>(execution.isa, system, columns(*system.pattern), share_,
                                         whole_);
  };
  Covering found =
      cover_stretches(*system.pattern, stretches_, bands, new_sampler, execution, progress);
  blocked_ = found.where;
  for (Sample& sample : found.samples) {
    double from = 0;
    // Where two overlap they meet halfway, and one that the others leave nothing of is dropped.
    const double low = sample.place - sample.covered;
    const auto follows = [&] {
      return !leaves_.empty() && leaves_.back().stretch == sample.stretch;
    };
    if (follows() && leaves_.back().to == stretches_[sample.stretch].length()) continue;
    while (follows() && low <= leaves_.back().from) leaves_.pop_back();
    if (follows())
      from = leaves_.back().to = (std::max(low, leaves_.back().from) + leaves_.back().to) / 2;
    const double to = std::min(stretches_[sample.stretch].length(), sample.place + sample.covered);
    leaves_.push_back(
        {sample.stretch, from, to, sample.place, is_fast, sample.bound, std::move(sample.weights)});
  }
  return found.obstacle == Obstacle::none;
}

// With the sites among the weights, ‖Z - Z∞‖ ≤ ‖G‖² ‖C‖ / (1 - ‖G‖ ‖C‖): see closure.hpp. The
// solves for Z∞ are exact for another matrix whose C is as small as the backward error.
void SiteCover::close(double reach, double least_top, Isa isa) {
  const Pattern& pattern = *slow_.pattern;
  const std::vector<Index> sites = columns(pattern);
  Limit limit(pattern, *slow_.dynamics, reach, 1e-7);
  const auto is_scaled = [&](Index column) { return limit.is_scaled(column); };
  if (std::any_of(sites.begin(), sites.end(), is_scaled)) throw NotCovered({0, HUGE_VAL});
  Factors factors(isa, limit.view());
  factors.factorise(nullptr);
  NodeWeights ones{};
  std::fill_n(ones.row.lane, kBlock, 1);
  ones.column = ones.row;
  factors.bound_errors(nullptr, std::vector(pattern.size(), ones).data(), true);
  const std::vector<NodeWeights> balanced = factors.balance(sites, nullptr, 1);
  const double balanced_norm =
      weighted_norm(factors.probe(sites, balanced, false, 2), balanced).lane[0];

  // Room for the solves' backward error, which then has ‖C‖₂ ≤ 1e-5.
  constexpr double kSolveShare = 1e-5;
  std::vector<double> added(pattern.size());
  for (std::size_t k = 0; k < added.size(); ++k) {
    added[k] = (factors.errors[k].row.lane[0] + factors.errors[k].column.lane[0]) / kSolveShare;
  }
  // The error comes to about 8 ‖G‖ ‖C‖ in the balanced norm, and that falls as 1 / top.
  const double wanted = kFarAccuracy / 8 / std::sqrt(static_cast<double>(sites.size()));
  far_.top = least_top;
  while (!std::isfinite(limit.move_to(far_.top))) {
    far_.top *= 8;
    if (!(far_.top < 1e30)) throw NotCovered({0, HUGE_VAL});
  }
  double own_size = limit.weigh(added, isa);
  for (int round = 0; round < 4 && own_size * limit.difference() > wanted; ++round) {
    const double before = own_size * limit.difference();
    limit.move_to(far_.top *= std::clamp(before / wanted, 2.0, 1e5));
    own_size = limit.weigh(added, isa);
    if (own_size * limit.difference() > 0.7 * before) break;
  }
  for (std::size_t i = 0; i < sites.size(); ++i) {
    far_.weights.push_back(balanced[i].row.lane[0] / balanced_norm * own_size);
    added[sites[i]] += far_.weights.back();
  }
  const double size = limit.weigh(added, isa);
  const double moved = limit.difference() + kSolveShare;
  far_.error = 2 * size * size * moved / (1 - size * moved);
  if (!(size * moved < 0.9)) throw NotCovered({0, HUGE_VAL});

  // The lanes hold one matrix, so they take different columns.
  const std::size_t width = whole_ ? sites.size() : 2;
  far_.limit.resize(sites.size() * width);
  for (std::size_t first = 0; first < sites.size(); first += kBlock) {
    const std::size_t count = std::min(kBlock, sites.size() - first);
    std::fill(factors.x.begin(), factors.x.end(), ComplexLanes{});
    for (std::size_t lane = 0; lane < count; ++lane)
      factors.x[sites[first + lane]].re.lane[lane] = 1;
    factors.solve();
    for (std::size_t lane = 0; lane < count; ++lane) {
      const std::size_t j = first + lane;
      const std::size_t corner = whole_ ? 0 : j - j % 2;
      for (std::size_t i = corner; i < corner + width; ++i) {
        far_.limit[i * width + j - corner] = factors.x[sites[i]].re.lane[lane];
      }
    }
  }
}

}  // namespace snyq
