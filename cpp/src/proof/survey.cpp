#include "proof/survey.hpp"

#include <algorithm>
#include <cmath>

#include "proof/tail.hpp"

namespace snyq {
namespace {

// Calls visit(agent, form) in order, on one thread, with a null form where scaling fails.
template <typename Visit>
void for_each_form(const Fleet& fleet, Execution execution, const Visit& visit) {
  execution.threads = 1;
  FormBuilder builder;
  parallel_for(execution, fleet.table.size, 1024, [&](auto begin, auto end, auto) {
    Term terms[kMaxTerms];
    for (std::size_t agent = begin; agent < end; ++agent) {
      const int count = read_terms(fleet.table, agent, terms);
      Form form{};
      visit(agent, builder.build(terms, count, fleet.gamma[agent], form) ? &form : nullptr);
    }
  });
}

TailSurvey survey_with(double theta, const Fleet& fleet, const Contour& contour,
                       const Execution& execution) {
  const double least = 2 * std::max(contour.radius(), contour.tilt_top() / 2);
  TailSurvey survey{std::exp2(std::ceil(std::log2(least))), theta};
  const std::complex<double> turn = direction(theta);
  for_each_form(fleet, execution, [&](std::size_t agent, const Form* form) {
    Cause cause = Cause::precision;
    if (form != nullptr) {
      Tail tail(*form, contour);
      if (tail.closes(survey.top, turn)) return;
      cause = tail.fault(turn);
      double top = survey.top;
      while (cause == Cause::none && !tail.closes(top, turn)) {
        top *= 2;
        if (top > 1e100) cause = Cause::precision;
      }
      if (cause == Cause::none) survey.top = top;
    }
    // A definite failure tells more than an unclear one.
    if (cause == Cause::none) return;
    if (survey.cause == Cause::none || (is_undecided(survey.cause) && !is_undecided(cause))) {
      survey.cause = cause;
      survey.agent = static_cast<std::int64_t>(agent);
    }
  });
  return survey;
}

// Lowers `slowest` to the frequency at which |low| = |high| ω^gap.
void lower_to_corner(double& slowest, double low, double high, int gap) {
  double size = std::abs(high);
  for (int k = 0; k < gap; ++k) size *= slowest;
  if (size > std::abs(low)) slowest = std::pow(std::abs(low / high), 1.0 / gap);
}

}  // namespace

// θ = 0 suits every vertex that stays bounded. One that grows like s needs θ < 0.
TailSurvey survey_tails(const Fleet& fleet, const Contour& contour, const Execution& execution) {
  const TailSurvey upright = survey_with(0, fleet, contour, execution);
  if (upright.cause != Cause::high_frequency_gain) return upright;
  const TailSurvey leaning = survey_with(-kPi / 4, fleet, contour, execution);
  return leaning.cause == Cause::none || leaning.agent > upright.agent ? leaning : upright;
}

double slowest_corner(const Fleet& fleet, const Execution& execution) {
  double slowest = 1;
  std::vector<std::pair<int, double>> lowest;  // each term's lowest power, and its coefficient
  for_each_form(fleet, execution, [&](std::size_t, const Form* form) {
    if (form == nullptr) return;
    lowest.assign(form->gamma > 0 ? 1 : 0, {0, form->gamma});
    for (const Fraction* part = form->parts; part != form->parts + form->count; ++part) {
      if (part->num.size == 0) continue;
      for (const Polynomial& p : {part->num, part->den}) {
        const double* last = p.c + p.size - 1;
        for (int gap = 1; gap < p.size; ++gap) lower_to_corner(slowest, *last, last[-gap], gap);
      }
      lower_to_corner(slowest, 1, part->delay, 1);
      lowest.emplace_back(part->num.low - part->den.low,
                          part->num.c[part->num.size - 1] / part->den.c[part->den.size - 1]);
    }
    for (const auto& [power, size] : lowest) {
      for (const auto& [higher, other] : lowest) {
        if (higher > power) lower_to_corner(slowest, size, other, higher - power);
      }
    }
  });
  return slowest;
}

}  // namespace snyq
