#include "study/spectrum.hpp"

#include <algorithm>

namespace snyq::study {
namespace {

// In 1/s. A root nearer to the imaginary axis may be marginal, which only a count can tell.
constexpr double kClearOfAxis = 1e-6;
constexpr int kFollowingSteps = 24, kMoreFollowingSteps = 192;
// A step of a followed mode that is longer than this share of its size has jumped to another.
constexpr double kLongestStep = 0.15;
constexpr double kOffAxis = 1e-3;

// The samples at which the walk took its shortest steps, as it does beside a root.
Roots slowest_places(const Count& count, const FrequencyBand& band, std::size_t most) {
  const std::vector<Footprint>& samples = count.samples;
  const auto pace = [&](std::size_t k) {
    return k < samples.size() ? samples[k].reach / std::abs(samples[k].s) : HUGE_VAL;
  };
  std::vector<std::size_t> dips;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    if (band.holds(samples[k].s) && pace(k) <= std::min(pace(k - 1), pace(k + 1)))
      dips.push_back(k);
  }
  std::stable_sort(dips.begin(), dips.end(), [&](auto a, auto b) { return pace(a) < pace(b); });
  Roots places;
  for (std::size_t k = 0; k < std::min(most, dips.size()); ++k)
    places.push_back(samples[dips[k]].s);
  return places;
}

// Those that were `found`, and then the new ones, each with Im s ≥ 0.
Roots distinct_roots(const Roots& guesses, Roots found = {}) {
  for (const Complex guess : guesses) {
    const double near = 1e-7 * std::abs(guess);
    const Complex s(guess.real(), std::abs(guess.imag()) > near ? std::abs(guess.imag()) : 0);
    const auto is_same = [&](Complex other) { return std::abs(other - s) <= near; };
    if (std::isfinite(near) && std::none_of(found.begin(), found.end(), is_same))
      found.push_back(s);
  }
  return found;
}

// By iteration on the smaller matrix, which misses only the roots that the network does not see.
Roots quickly_refined(const GridSystem& system, Roots guesses) {
  if (!guesses.empty()) system.Characteristic::refine(guesses);
  return distinct_roots(guesses);
}

Roots followed_in_steps(const grid::GridEquations& before, const grid::GridEquations& after,
                        Roots roots, int steps, const Execution& execution) {
  const auto in_after = [&](std::int64_t unknown) {
    const auto k = static_cast<std::size_t>(unknown);
    return k < before.before_loops ? k : k - before.before_loops + after.before_loops;
  };
  std::vector<bool> is_old(after.size());
  for (std::size_t k = 0; k < before.size(); ++k)
    is_old.at(in_after(static_cast<std::int64_t>(k))) = true;
  Roots moves(roots.size());
  for (int step = 1; step <= steps; ++step) {
    // Modes move fastest at first, where the request's gain is small beside the grid's.
    const double share = std::pow(1.0 * step / steps, 1.5);
    auto blend = std::make_shared<grid::GridEquations>(after);
    grid::Terms& terms = blend->terms;
    for (std::size_t k = 0; k < terms.row.size(); ++k) {
      if (is_old[static_cast<std::size_t>(terms.row[k])]) terms.value[k] *= share;
    }
    const grid::Terms& old = before.terms;
    for (std::size_t k = 0; k < old.row.size(); ++k) {
      terms.add(in_after(old.row[k]), in_after(old.column[k]), (1 - share) * old.value[k],
                static_cast<std::size_t>(old.power[k]), old.delay[k]);
    }
    Roots next = roots;
    for (std::size_t k = 0; k < roots.size(); ++k)
      next[k] = std::isnan(roots[k].real()) ? 1 : roots[k] + moves[k];
    // Off the real axis, so that two real roots can meet and become a pair.
    for (Complex& s : next) s += Complex(0, kOffAxis * std::abs(s));
    GridSystem(blend, execution).Characteristic::refine(next);
    for (std::size_t k = 0; k < roots.size(); ++k) {
      next[k].imag(std::abs(next[k].imag()));
      moves[k] = next[k] - roots[k];
      roots[k] = std::abs(moves[k]) < kLongestStep * std::abs(roots[k]) ? next[k] : NAN;
    }
  }
  return roots;
}

}  // namespace

Spectrum::Spectrum(const GridSystem& system, const Criterion& criterion, Roots hints,
                   double most_poor)
    : system_(system), criterion_(criterion), hints_(std::move(hints)) {
  assessment_ = assess(system, criterion.region, {}, nullptr, [&](const Count& damping) {
    return damping.roots > most_poor ? Count{} : growth_among(damping);
  });
}

IsolatedRoots Spectrum::isolated(const Count& count) const {
  if (!std::isfinite(count.roots)) return std::nullopt;
  if (count.roots == 0) return std::vector<IsolatedRoot>{};
  Roots estimates;
  std::copy_if(hints_.begin(), hints_.end(), std::back_inserter(estimates),
               [&](Complex s) { return damping_of(s) < count.region.damping_ratio + 0.02; });
  const auto if_all_are_there = [&](const Roots& roots) {
    double found = 0;
    for (const Complex s : roots) found += count.holds(s) ? root_weight(s) : 0;
    return found < count.roots ? std::nullopt : isolate(system_, count, roots);
  };
  const Roots hints = estimates;
  estimates = quickly_refined(system_, hints);
  if (IsolatedRoots roots = if_all_are_there(estimates)) return roots;
  // The network hardly sees a plant's own drift, so that takes the whole matrix.
  Roots drifts;
  std::copy_if(hints.begin(), hints.end(), std::back_inserter(drifts),
               [](Complex s) { return s.real() > s.imag(); });
  if (!drifts.empty()) system_.refine(drifts);
  drifts = distinct_roots(drifts, estimates);
  if (drifts.size() > estimates.size()) {
    if (IsolatedRoots roots = if_all_are_there(drifts)) return roots;
  }
  const std::size_t tries = 6 + static_cast<std::size_t>(count.roots);
  estimates = slowest_places(count, {0, HUGE_VAL}, tries);
  if (!estimates.empty()) system_.Characteristic::refine(estimates);
  estimates = distinct_roots(estimates, drifts);
  if (IsolatedRoots roots = if_all_are_there(estimates)) return roots;
  return isolate(system_, count, counted_roots(system_, count, estimates).roots);
}

// The region of the damping ratio holds that of growth, so its isolated roots give both counts.
std::optional<Count> Spectrum::growth_among(const Count& damping) {
  const IsolatedRoots& poor = under_damped_.emplace(isolated(damping));
  if (!poor) return std::nullopt;
  std::vector<IsolatedRoot> growing;
  for (const IsolatedRoot& root : *poor) {
    if (!(std::abs(root.s.real()) > root.error + kClearOfAxis)) return std::nullopt;
    if (root.s.real() > 0) growing.push_back(root);
  }
  growing_ = growing;
  return Count{growing.empty() ? Stability::stable : Stability::unstable,
               static_cast<double>(growing.size()),
               damping.region.with_ratio(0),
               damping.outer,
               0,
               {},
               {}};
}

const IsolatedRoots& Spectrum::growing() {
  return growing_ ? *growing_ : growing_.emplace(isolated(assessment_.growth));
}

const IsolatedRoots& Spectrum::under_damped() {
  if (under_damped_) return *under_damped_;
  return under_damped_.emplace(assessment_.damping ? isolated(*assessment_.damping) : std::nullopt);
}

Roots Spectrum::weak_modes(std::size_t tries) const {
  Roots known;
  for (const auto* roots : {&growing_, &under_damped_}) {
    for (const IsolatedRoot& root :
         roots->value_or(std::nullopt).value_or(std::vector<IsolatedRoot>{}))
      known.push_back(root.s);
  }
  known = by_damping(known, criterion_.band());
  if (!known.empty()) return known;
  Roots guesses = by_damping(hints_, criterion_.band());
  guesses.resize(std::min(guesses.size(), tries / 2));
  const Count& walked = assessment_.damping ? *assessment_.damping : assessment_.growth;
  for (const Complex s : slowest_places(walked, criterion_.band(), tries - guesses.size()))
    guesses.push_back(s);
  return by_damping(quickly_refined(system_, guesses), criterion_.band());
}

Roots followed_modes(const grid::GridEquations& before, const grid::GridEquations& after,
                     const Roots& roots, const Execution& execution) {
  const Roots ends = followed_in_steps(before, after, roots, kFollowingSteps, execution);
  const auto is_lost = [](Complex s) { return std::isnan(s.real()); };
  return std::any_of(ends.begin(), ends.end(), is_lost)
             ? followed_in_steps(before, after, roots, kMoreFollowingSteps, execution)
             : ends;
}

}  // namespace snyq::study
