#include "proof/headroom.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "proof/batch.hpp"
#include "proof/failing_ranges.hpp"

namespace snyq {
namespace {

constexpr double kPrecision = 1e-3;
constexpr double kWidest = 1e6;       // the search for γ and gain stops at this multiple
constexpr double kFirstDelay = 1e-3;  // in s: the first step up from no delay
constexpr double kLongestDelay = 60;  // in s: longer than any frequency control takes to act

// How well a value passes. Only a failure converts to false.
enum Grade : std::uint8_t { kFails, kMarginal, kCertified };

// Narrows the gap between a value that passes and one that does not, and returns one that passes as
// well as `good` did.
template <typename Passes>
double bisect(double good, double bad, const Passes& passes) {
  const Grade grade = std::max(passes(good), kMarginal);
  for (int step = 0; step < 40 && std::abs(bad - good) > kPrecision * good; ++step) {
    const double middle = (good + bad) / 2;
    (passes(middle) >= grade ? good : bad) = middle;
  }
  return good;
}

// The upper end of the passing range that holds `now`, or else of the nearest one below it. A value
// that fails is never told of a range above it. `failing()` estimates where the next range that
// fails begins, so that no step jumps it.
template <typename Passes, typename Failing>
double largest(double now, bool now_passes, double first_step, double cap, const Passes& passes,
               const Failing& failing) {
  if (!now_passes) {
    double bad = now;
    for (double ratio = 0.9; bad > 0; ratio *= 0.9) {
      const double good = bad * ratio > now / kWidest ? bad * ratio : 0;
      if (passes(good)) return good > 0 ? bisect(good, bad, passes) : 0;
      bad = good;
    }
    return std::nan("");
  }
  const double expected = failing();
  double good = now;
  for (double ratio = 1.25; good < cap; ratio *= 1.05) {
    double next = std::min(cap, std::max(good * ratio, first_step));
    if (good < expected) next = std::min(next, expected);
    if (!passes(next)) return bisect(good, next, passes);
    good = next;
  }
  return good;
}

struct Searcher {
  Searcher(Isa isa, const Code& code, const Ties& ties)
      : judge(isa, code, ties), ranges(isa, code) {}

  RequestJudge judge;
  FailingRanges ranges;
  bool in_doubt = false;  // the latest failure was only a slow mode that is unclear
};

class HeadroomSearch {
 public:
  HeadroomSearch(Searcher& searcher, const Term* terms, int count, int fixed, double gamma, Tie tie)
      : searcher_(searcher),
        terms_(terms, terms + count),
        fixed_(fixed),
        gamma_(gamma),
        tie_(tie),
        passes_(passes(terms_, gamma)) {
    tie_.flags &= static_cast<std::uint8_t>(~Tie::kSettled);  // that holds for no changed request
  }

  // With γ = 0 every plant without an unstable pole passes, which is no headroom.
  [[nodiscard]] double gamma_unit() const { return gamma_ > 0 ? gamma_ : 1; }

  // A code that is met with one γ is met with every smaller one, so no range can be jumped.
  [[nodiscard]] double largest_gamma() const {
    const auto passes_with = [&](double gamma) { return passes(terms_, gamma); };
    const double unit = gamma_unit();
    const bool now = (gamma_ > 0 ? passes_ : passes_with(unit)) != kFails;
    const double found =
        largest(unit, now, unit, kWidest * unit, passes_with, [] { return HUGE_VAL; });
    return found > 0 ? found : std::nan("");
  }

  [[nodiscard]] double largest_delay() const {
    if (!has_devices()) return std::nan("");
    double longest = 0;
    for (auto term = terms_.begin() + fixed_; term != terms_.end(); ++term) {
      longest = std::max(longest, std::abs(term->delay));
    }
    const auto passes_with = [&](double delay) {
      std::vector<Term> changed = terms_;
      for (auto term = changed.begin() + fixed_; term != changed.end(); ++term) {
        // A converter's delay is an advance in 1/g, and keeps that sign even when it is 0.
        if (std::abs(term->delay) == longest) term->delay = std::copysign(delay, term->delay);
      }
      return passes(changed, gamma_);
    };
    return largest(longest, passes_ != kFails, kFirstDelay, kLongestDelay, passes_with, [&] {
      std::vector<Term> staying(terms_.begin(), terms_.begin() + fixed_);
      std::vector<Term> changing;
      for (auto term = terms_.begin() + fixed_; term != terms_.end(); ++term) {
        (std::abs(term->delay) == longest ? changing : staying).push_back(*term);
      }
      return longest + searcher_.ranges.added_delay(staying, changing, gamma_);
    });
  }

  [[nodiscard]] double largest_gain() const {
    if (!has_devices()) return std::nan("");
    std::vector<std::vector<double>> numerators(terms_.size());
    const auto passes_with = [&](double gain) {
      std::vector<Term> changed = terms_;
      for (auto k = static_cast<std::size_t>(fixed_); k < changed.size(); ++k) {
        Term& term = changed[k];
        numerators[k].assign(term.num, term.num + term.num_size);
        for (double& c : numerators[k]) c *= gain;
        term.num = numerators[k].data();
        if (gain == 0) term.num_size = 0;
      }
      return passes(changed, gamma_);
    };
    return largest(1, passes_ != kFails, 1, kWidest, passes_with, [&] {
      const auto devices = terms_.begin() + fixed_;
      return searcher_.ranges.gain({terms_.begin(), devices}, {devices, terms_.end()}, gamma_);
    });
  }

  [[nodiscard]] double least_damping(double radius) const {
    if (passes_) return 0;
    if (terms_.size() == kMaxTerms) return std::nan("");
    const double one = 1;
    double damping = 0;
    std::vector<Term> changed = terms_;
    changed.push_back({Role::frequency, 0, &damping, &one, 1, 1});
    const auto passes_with = [&](double added) {
      damping = added;
      return passes(changed, gamma_);
    };
    // γ / ω is the damping that matters at ω, and the code starts at its radius.
    const double unit = std::max(gamma_, 1.0) / std::max(radius, 1.0);
    double bad = 0;
    for (double good = unit / 1024; good < unit * kWidest; good *= 4) {
      if (passes_with(good)) return bisect(good, bad, passes_with);
      bad = good;
    }
    return std::nan("");
  }

 private:
  [[nodiscard]] bool has_devices() const { return terms_.begin() + fixed_ != terms_.end(); }
  [[nodiscard]] Grade passes(const std::vector<Term>& terms, double gamma) const {
    const Judgement found =
        searcher_.judge(terms.data(), static_cast<int>(terms.size()), gamma, tie_, false);
    if (found.cause != Cause::none) {
      searcher_.in_doubt = found.cause == Cause::slow_mode_unclear;
      return kFails;
    }
    return found.verdict == Verdict::certified ? kCertified : kMarginal;
  }

  Searcher& searcher_;
  std::vector<Term> terms_;
  int fixed_;
  double gamma_;
  Tie tie_;
  Grade passes_;  // as it stands
};

}  // namespace

void find_headroom(const AgentTable& table, const double* gamma, const std::int64_t* fixed,
                   const Code& code, const Ties& ties, const Execution& execution, Headroom* out) {
  code.check();
  const auto work = [&](Searcher& searcher, std::size_t agent) {
    check_gamma(gamma, agent);
    Term terms[kMaxTerms];
    const int count = read_terms(table, agent, terms);
    if (fixed[agent] < 0 || fixed[agent] > count) {
      throw std::invalid_argument("fixed: must lie between 0 and the agent's number of terms");
    }
    const HeadroomSearch request(searcher, terms, count, static_cast<int>(fixed[agent]),
                                 gamma[agent], ties.at(agent, count));
    Headroom& found = out[agent];
    found.capped = 0;
    const auto noted = [&](double value, double cap, unsigned bit) {
      if (value >= cap || (searcher.in_doubt && value >= 0)) {
        found.capped = static_cast<std::uint8_t>(found.capped | 1U << bit);
      }
      searcher.in_doubt = false;
      return value;
    };
    searcher.in_doubt = false;
    found.gamma = noted(request.largest_gamma(), kWidest * request.gamma_unit(), 0);
    found.delay = noted(request.largest_delay(), kLongestDelay, 1);
    found.gain = noted(request.largest_gain(), kWidest, 2);
    found.damping = request.least_damping(code.contour.radius());
  };
  for_each_with<Searcher>(execution, table.size, 1, work, execution.isa, code, ties);
}

}  // namespace snyq
