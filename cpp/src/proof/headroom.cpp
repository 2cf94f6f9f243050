#include "proof/headroom.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "proof/batch.hpp"

namespace snyq {
namespace {

constexpr double kPrecision = 1e-3;
constexpr double kWidest = 1e6;  // the search for γ and gain stops at this multiple
constexpr double kLongestDelay = 60;

// How well a value passes. Only a failure converts to false.
enum Grade : std::uint8_t { kFails, kMarginal, kCertified };

// Narrows the gap between a value that passes and one that does not, and returns one that passes as
// well as `good` did.
template <typename Passes>
double bisect(double good, double bad, const Passes& passes) {
  const Grade grade = passes(good);
  for (int step = 0; step < 40 && std::abs(bad - good) > kPrecision * good; ++step) {
    const double middle = (good + bad) / 2;
    (passes(middle) >= grade ? good : bad) = middle;
  }
  return good;
}

// The upper end of the passing range that holds `now`, or else of the nearest one below it, or else
// of the first above. Steps up are short at first, so that they do not jump a failing range.
template <typename Passes>
double largest(double now, double first_step, double limit, bool monotone, const Passes& passes) {
  double good = now;
  if (!passes(now)) {
    double bad = now;
    for (double ratio = 0.75; bad > 0; ratio *= 0.9) {
      good = bad * ratio > now / kWidest ? bad * ratio : 0;
      if (passes(good)) return good > 0 ? bisect(good, bad, passes) : 0;
      bad = good;
    }
    if (monotone) return std::nan("");
    for (good = std::max(now * 1.25, first_step); !passes(good); good *= 1.25) {
      if (good > std::min(limit / 1.25, 100 * std::max(now, first_step))) return std::nan("");
    }
  }
  for (double ratio = 1.25; good < limit; ratio *= 1.05) {
    const double next = std::min(limit, std::max(good * ratio, first_step));
    if (!passes(next)) return bisect(good, next, passes);
    good = next;
  }
  return good;
}

class Request {
 public:
  Request(Judge& judge, const Term* terms, int count, int fixed, double gamma)
      : judge_(judge), terms_(terms, terms + count), fixed_(fixed), gamma_(gamma) {}

  [[nodiscard]] double largest_gamma() const {
    // With γ = 0 every plant without an unstable pole passes, which is no headroom.
    const double unit = gamma_ > 0 ? gamma_ : 1;
    const double found =
        largest(unit, unit, kWidest * unit, true, [&](double x) { return passes(terms_, x); });
    return found > 0 ? found : std::nan("");
  }

  [[nodiscard]] double largest_delay() const {
    if (!has_devices()) return std::nan("");
    double longest = 0;
    for (auto term = terms_.begin() + fixed_; term != terms_.end(); ++term) {
      longest = std::max(longest, std::abs(term->delay));
    }
    return largest(longest, 1e-3, kLongestDelay, false, [&](double delay) {
      std::vector<Term> changed = terms_;
      for (auto term = changed.begin() + fixed_; term != changed.end(); ++term) {
        // A converter's delay is an advance in 1/g, and keeps that sign even when it is 0.
        if (std::abs(term->delay) == longest) term->delay = std::copysign(delay, term->delay);
      }
      return passes(changed, gamma_);
    });
  }

  [[nodiscard]] double largest_gain() const {
    if (!has_devices()) return std::nan("");
    std::vector<std::vector<double>> numerators(terms_.size());
    return largest(1, 1, kWidest, false, [&](double gain) {
      std::vector<Term> changed = terms_;
      for (auto k = static_cast<std::size_t>(fixed_); k < changed.size(); ++k) {
        Term& term = changed[k];
        numerators[k].assign(term.num, term.num + term.num_size);
        for (double& c : numerators[k]) c *= gain;
        term.num = numerators[k].data();
        if (gain == 0) term.num_size = 0;
      }
      return passes(changed, gamma_);
    });
  }

  [[nodiscard]] double least_damping(double radius) const {
    if (passes(terms_, gamma_)) return 0;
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
    const Judgement found = judge_(terms.data(), static_cast<int>(terms.size()), gamma, false);
    if (found.cause != Cause::none) return kFails;
    return found.verdict == Verdict::certified ? kCertified : kMarginal;
  }

  Judge& judge_;
  std::vector<Term> terms_;
  int fixed_;
  double gamma_;
};

}  // namespace

void find_headroom(const AgentTable& table, const double* gamma, const std::int64_t* fixed,
                   const Code& code, const Execution& execution, Headroom* out) {
  code.check();
  const auto work = [&](Judge& judge, std::size_t agent) {
    check_gamma(gamma, agent);
    Term terms[kMaxTerms];
    const int count = read_terms(table, agent, terms);
    if (fixed[agent] < 0 || fixed[agent] > count) {
      throw std::invalid_argument("fixed: must lie between 0 and the agent's number of terms");
    }
    const Request request(judge, terms, count, static_cast<int>(fixed[agent]), gamma[agent]);
    out[agent] = {request.largest_gamma(), request.largest_delay(), request.largest_gain(),
                  request.least_damping(code.contour.radius())};
  };
  for_each_with<Judge>(execution, table.size, 1, work, execution.isa, code);
}

}  // namespace snyq
