#include "study/analysis.hpp"

#include <algorithm>
#include <stdexcept>

namespace snyq::study {
namespace {

// The search for an outage's least damped mode starts from this many of the intact grid's.
constexpr int kGuidingModes = 4;
// In damping ratio. Each tenfold nearer to the root costs the walk a few more steps.
constexpr double kShortOfRoot = 1e-5;

// An empty count just short of the least damped root near the hints, and that root. It proves both
// that nothing grows and that no other mode is damped less.
std::optional<std::pair<Count, Complex>> in_one_walk(const GridSystem& system,
                                                     const Criterion& criterion, Roots hints) {
  // The count shows any hidden root, so the smaller matrix will do.
  if (!hints.empty()) system.Characteristic::refine(hints);
  const Roots roots = by_damping(hints, criterion.band());
  if (roots.empty() || damping_of(roots[0]) <= kShortOfRoot) return std::nullopt;
  Count count = system.count(criterion.region.with_ratio(damping_of(roots[0]) - kShortOfRoot));
  if (!passes(count.verdict)) return std::nullopt;
  return std::pair(std::move(count), roots[0]);
}

const Count& count_at_fault(const Assessment& found) {
  return found.damping && passes(found.growth.verdict) ? *found.damping : found.growth;
}

// The worst verdict, and its case. The rest are tried only if `first` passes.
std::pair<Stability, std::size_t> with_other_dead_bands(Setup setup,
                                                        const std::vector<CaseVerdict>& cases,
                                                        std::size_t first,
                                                        const Execution& execution) {
  setup.is_other = true;
  std::vector<Stability> verdicts(cases.size(), Stability::stable);
  const auto judge = [&](std::size_t k, const Execution& own) {
    try {
      const GridSystem system(OperatingCase(setup, k, own).flows({}, own).equations, own);
      verdicts[k] = assess(system, setup.criterion.region).verdict;
    } catch (const grid::NoOperatingPoint&) {
      verdicts[k] = Stability::undecided;
    }
  };
  judge(first, execution);
  if (passes(verdicts[first])) {
    for_each_task(execution, cases.size(), [&](std::size_t k, const Execution& own) {
      if (k != first && cases[k].fault.empty()) judge(k, own);
    });
  }
  const auto worst = std::max_element(verdicts.begin(), verdicts.end());
  return {*worst, static_cast<std::size_t>(worst - verdicts.begin())};
}

}  // namespace

Guide guide_from(const GridSystem& intact, const Count& growth, const Criterion& criterion) {
  Guide guide{least_damped(intact, criterion.band(), kGuidingModes).roots, paces_of(growth.samples),
              false};
  if (growth.roots > 0) {
    Roots growing = counted_roots(intact, growth).roots;
    growing.resize(std::min<std::size_t>(growing.size(), kGuidingModes));
    guide.hints.insert(guide.hints.end(), growing.begin(), growing.end());
  }
  if (const auto quick = in_one_walk(intact, criterion, guide.hints)) {
    guide.paces = paces_of(quick->first.samples);
    guide.in_one_walk = true;
  }
  return guide;
}

CaseAnalysis analyze_case(const Setup& setup, std::size_t number, const Guide& guide,
                          const Execution& execution) {
  CaseAnalysis analysis;
  try {
    const Flows flows = OperatingCase(setup, number, execution).flows({}, execution);
    analysis.violations = *flows.violations;
    GridSystem system(flows.equations, execution);
    system.paces = guide.paces;
    const auto quick =
        guide.in_one_walk ? in_one_walk(system, setup.criterion, guide.hints) : std::nullopt;
    if (quick) {
      analysis.least_damped = quick->second;
    } else if (const Located weakest = least_damped(system, setup.criterion.band(), 1, guide.hints);
               weakest.complete && !weakest.roots.empty()) {
      analysis.least_damped = weakest.roots[0];
    }
    const Assessment& found = analysis.found =
        assess(system, setup.criterion.region, {}, quick ? &quick->first : nullptr);
    if (found.verdict > Stability::undecided)
      analysis.at_fault = counted_roots(system, count_at_fault(found), guide.hints).roots;
    if (found.inside) analysis.inside = counted_roots(system, *found.inside).roots;
  } catch (const grid::NoOperatingPoint& error) {
    analysis.fault = error.what();
  } catch (const std::invalid_argument& error) {
    analysis.fault = error.what();
  }
  return analysis;
}

Conclusion conclude(const Setup& setup, const std::vector<CaseVerdict>& cases,
                    const Execution& execution) {
  if (cases.size() != setup.outages.size() + 1)
    throw std::invalid_argument("cases: one is missing");
  const grid::Model& model = setup.base.model();
  std::vector<std::string> faults;
  WorstViolations violations;
  std::size_t worst = kIntact;
  for (std::size_t k = 0; k < cases.size(); ++k) {
    const CaseVerdict &each = cases[k], &known = cases[worst];
    if (k != kIntact) faults.push_back(each.fault);
    if (!each.fault.empty()) continue;
    violations.add(std::make_shared<const grid::Violations>(each.violations), k);
    if (each.verdict > known.verdict || (each.verdict == known.verdict && passes(each.verdict) &&
                                         each.least_damping < known.least_damping))
      worst = k;
  }
  const auto hides_growth = [](const CaseVerdict& each) { return each.hides_growth; };
  const Scope scope(model, setup.outages, faults,
                    std::any_of(cases.begin(), cases.end(), hides_growth));
  Conclusion found{cases[worst].verdict, "", scope.caveats};
  for (const std::string& text : violations.texts(setup.outages)) found.caveats.push_back(text);
  if (!model.other_plants.empty() && found.verdict != Stability::undecided) {
    const auto [other, in_case] = with_other_dead_bands(setup, cases, worst, execution);
    if (passes(other) != passes(found.verdict)) {
      found.caveats.push_back(dead_band_caveat(model, to_string(other)) +
                              (in_case == kIntact || passes(other)
                                   ? ""
                                   : " with outage " + setup.outages[in_case - 1].id));
    }
  }
  if (passes(found.verdict))
    found.objection = scope.objection(!found.caveats.empty(), setup.strict);
  if (!found.objection.empty()) found.verdict = Stability::undecided;
  return found;
}

}  // namespace snyq::study
