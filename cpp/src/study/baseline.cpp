#include "study/baseline.hpp"

#include <algorithm>

#include "grid/wording.hpp"
#include "proof/contour.hpp"

namespace snyq::study {
namespace {

constexpr std::size_t kWeakModesKept = 4;

std::string near_hz(double frequency) {
  return "near " + grid::with_digits(frequency / (2 * kPi), 3) + " Hz";
}

// For a count that is unknown or infinite.
std::string why_not_counted(const Count& count) {
  const double where = count.obstacle ? std::abs(count.obstacle->where) : HUGE_VAL;
  const bool grows = count.verdict == Stability::unstable;
  if (std::isinf(where)) {
    return std::string(grows ? "makes fast modes grow" : "no proof was found") +
           ", as a loop's gain does not fall off at high frequency; lower the gain, or state the "
           "loop's lag and measuring filter";
  }
  if (grows) return "";
  const bool tired = count.obstacle && count.obstacle->out_of_work;
  return std::string("no proof was found: ") +
         (tired ? "the limit on work was reached, " : "a mode lies too near the limit, ") +
         near_hz(where);
}

// The frequency of the least damped root that is not the nearest to one from before.
double frequency_at_fault(const IsolatedRoots& roots, const std::optional<PoorModes>& before) {
  Roots left;
  for (const IsolatedRoot& root : roots.value_or(std::vector<IsolatedRoot>{}))
    left.push_back(root.s);
  for (const PoorMode& old : before.value_or(PoorModes{})) {
    if (left.size() < 2) break;
    left.erase(std::min_element(left.begin(), left.end(), [&](Complex a, Complex b) {
      return std::norm(a - old.s) < std::norm(b - old.s);
    }));
  }
  return left.empty() ? NAN : by_damping(left)[0].imag();
}

class RequestOnGrid {
 public:
  RequestOnGrid(const Candidate& candidate, const Baseline& baseline, Detail detail,
                const Execution& execution)
      : candidate_(candidate),
        baseline_(baseline),
        explains_(detail != Detail::harm_only),
        system_(with_loops(candidate.loops), execution) {
    system_.paces = baseline.paces;
  }

  Finding judge(Detail detail) {
    Spectrum spectrum(system_, baseline_.criterion, baseline_.hints(),
                      explains_ ? HUGE_VAL : baseline_.poor_count());
    const Assessment& now = spectrum.assessment();
    found_.verdict = now.verdict_on_growth;
    found_.harm = Harm::none;
    judge_growth(spectrum);
    if (now.damping && baseline_.counts.damping)
      judge_damping(spectrum, *now.damping, *baseline_.counts.damping);
    if (found_.harm == Harm::none) judge_doubts(now);
    if (passes(found_.verdict) && found_.harm != Harm::none) {
      found_.verdict = found_.harm == Harm::not_known     ? Stability::undecided
                       : found_.harm == Harm::slow_growth ? Stability::unstable
                                                          : Stability::under_damped;
    }
    if (detail == Detail::ranked) {
      const Roots weak = spectrum.weak_modes(8);
      if (!weak.empty()) found_.least_damped = weak[0];
    } else if (detail == Detail::least_damped) {
      const Located weakest =
          least_damped(system_, baseline_.criterion.band(), 1, spectrum.weak_modes(8));
      if (weakest.complete && !weakest.roots.empty()) found_.least_damped = weakest.roots[0];
    }
    return found_;
  }

 private:
  [[nodiscard]] SharedEquations with_loops(const std::vector<grid::LoopTerm>& loops) const {
    auto equations = std::make_shared<grid::GridEquations>(candidate_.equations);
    grid::add_loops(*equations, loops, candidate_.base_mva);
    return equations;
  }

  void doubt(std::string cause) {
    found_.harm = Harm::not_known;
    found_.cause = std::move(cause);
  }

  // For roots that are no more in number than the modes before.
  void compare_modes(const IsolatedRoots& roots, const std::optional<PoorModes>& modes,
                     Harm if_worse, Harm if_new) {
    if (!modes) return doubt("");
    if (!roots)
      return doubt("no proof was found: the modes that miss the criterion could not be told apart");
    const Comparison outcome = compare(*roots, *modes, baseline_.criterion, [&] {
      Roots starts;
      for (const PoorMode& mode : *modes) starts.push_back(mode.s);
      return followed_modes(*candidate_.before(), system_.equations(), starts, system_.execution());
    });
    if (outcome.kind == Comparison::harmless) return;
    if (outcome.kind == Comparison::not_followed) {
      return doubt(
          "no proof was found: a mode that misses the criterion moves too far to be followed");
    }
    if (outcome.kind == Comparison::too_near) {
      return doubt("no proof was found: a mode loses just the damping that it may, " +
                   near_hz(outcome.at_fault.imag()));
    }
    found_.harm = outcome.kind == Comparison::is_new ? if_new : if_worse;
    found_.frequency = outcome.at_fault.imag();
  }

  void judge_growth(Spectrum& spectrum) {
    const Assessment &now = spectrum.assessment(), &before = baseline_.counts;
    found_.added_unstable = now.growth.roots - before.growth.roots;
    if (!std::isfinite(now.growth.roots)) doubt(why_not_counted(now.growth));
    if (found_.added_unstable > 0 ||
        (now.growth.verdict == Stability::unstable && before.growth.roots == 0)) {
      found_.harm = Harm::more_growth;
      if (explains_) found_.frequency = frequency_at_fault(spectrum.growing(), baseline_.growing);
    } else if (found_.harm == Harm::none && now.growth.roots > 0) {
      compare_modes(spectrum.growing(), baseline_.growing, Harm::faster_growth, Harm::other_growth);
    }
    if (found_.harm == Harm::none && now.inside && before.inside &&
        now.inside->roots > before.inside->roots) {
      found_.harm = Harm::slow_growth;
      found_.added_unstable += now.inside->roots - before.inside->roots;
    }
  }

  void judge_damping(Spectrum& spectrum, const Count& now, const Count& before) {
    found_.added_under_damped = now.roots - before.roots;
    if (found_.harm != Harm::none || now.roots == 0) return;
    if (std::isnan(now.roots)) return doubt(why_not_counted(now));
    if (now.roots > before.roots) {
      found_.harm = Harm::new_poor_mode;
      if (explains_)
        found_.frequency = frequency_at_fault(spectrum.under_damped(), baseline_.under_damped);
      return;
    }
    compare_modes(spectrum.under_damped(), baseline_.under_damped, Harm::lost_damping,
                  Harm::new_poor_mode);
  }

  // The sign of one determinant would miss two loops that have both crossed.
  [[nodiscard]] bool has_loop_past_singularity() const {
    std::vector<grid::LoopTerm> frequency, voltage;
    bool feeds_through = false;
    for (const grid::LoopTerm& loop : candidate_.loops) {
      (loop.is_of_voltage() ? voltage : frequency).push_back(loop);
      feeds_through = feeds_through || (loop.is_of_voltage() && loop.has_feedthrough());
    }
    const auto is_past = [&](const std::vector<grid::LoopTerm>& loops) {
      return GridSystem(with_loops(loops), system_.execution()).is_past_singularity();
    };
    return feeds_through && !frequency.empty() && (is_past(voltage) || is_past(frequency));
  }

  void judge_doubts(const Assessment& now) {
    const double near = now.origin_doubt(baseline_.criterion.region);
    if (now.past_singularity || has_loop_past_singularity()) {
      doubt(
          "no pass can be given: the algebraic equations are past a singularity, where any lag "
          "gives a fast growing mode; lower the gain, or state the loop's lag");
    } else if (near > kMostOriginDoubt || (near > 0 && baseline_.counts.gap.inner == 0)) {
      doubt("no proof was found: a root lies within " + grid::with_digits(near, 2) +
            " rad/s of the origin, where floating point cannot tell whether it grows");
    }
  }

  const Candidate& candidate_;
  const Baseline& baseline_;
  bool explains_;
  GridSystem system_;
  Finding found_;
};

}  // namespace

Baseline::Baseline(const SharedEquations& equations, const Criterion& given,
                   const Execution& execution, const Baseline* like)
    : criterion(given) {
  GridSystem system(equations, execution);
  if (like != nullptr) system.paces = like->paces;
  Spectrum spectrum(system, criterion, like != nullptr ? like->hints() : Roots{});
  if (const IsolatedRoots& roots = spectrum.growing()) growing = poor_modes(*roots, criterion);
  if (const IsolatedRoots& roots = spectrum.under_damped())
    under_damped = poor_modes(*roots, criterion);
  weak_modes = spectrum.weak_modes(like != nullptr ? 8 : 16);
  weak_modes.resize(std::min(weak_modes.size(), kWeakModesKept));
  counts = spectrum.assessment();
  paces = paces_of((counts.damping ? *counts.damping : counts.growth).samples);
  counts.growth.samples = {};
  for (std::optional<Count>* count : {&counts.damping, &counts.inside}) {
    if (*count) (*count)->samples = {};
  }
}

Roots Baseline::hints() const {
  Roots roots;
  const auto add = [&](Complex s) {
    if (std::find(roots.begin(), roots.end(), s) == roots.end()) roots.push_back(s);
  };
  for (const PoorMode& mode : poor().value_or(growing.value_or(PoorModes{}))) add(mode.s);
  std::for_each(weak_modes.begin(), weak_modes.end(), add);
  return roots;
}

void Baseline::inherit(const Baseline& before) {
  if (growing && before.growing) inherit_allowances(*growing, *before.growing, criterion);
  if (under_damped && before.under_damped)
    inherit_allowances(*under_damped, *before.under_damped, criterion);
}

Finding Finding::of(const Baseline& baseline) {
  const Stability verdict = baseline.counts.verdict_on_growth;
  return {verdict, verdict == Stability::undecided ? Harm::not_known : Harm::none, 0, 0,
          NAN,     baseline.weak_modes.empty() ? NAN : baseline.weak_modes[0],     ""};
}

Finding judge_on_whole_grid(const Candidate& candidate, const Baseline& baseline, Detail detail,
                            const Execution& execution) {
  return RequestOnGrid(candidate, baseline, detail, execution).judge(detail);
}

}  // namespace snyq::study
