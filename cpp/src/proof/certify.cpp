#include "proof/certify.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "proof/batch.hpp"
#include "proof/survey.hpp"

namespace snyq {
namespace {

// In 1/s and rad/s. Both shrink for a fleet that is slow in its own unit of time. At the
// tolerance a mode takes 80 days to double, and an undamped plant still stands 1e7 ε clear of it.
// The indentation leaves out periods of over 70 days, or a thousandth of the slowest corner.
constexpr double kTolerance = 1e-7;
constexpr double kIndentation = 1e-6;

void check(const Fleet& fleet, const FleetOptions& options) {
  if (fleet.table.size == 0) throw std::invalid_argument("agents: must have at least one agent");
  if (!(options.radius >= 0)) throw std::invalid_argument("radius: must be zero or more");
  if (!(fleet.connectivity >= 0 && fleet.connectivity <= 1)) {
    throw std::invalid_argument("connectivity: must lie between 0 and 1");
  }
  for (std::size_t k = 0; k < fleet.table.size; ++k) {
    check_gamma(fleet.gamma, k);
    if (fleet.gamma[k] == 0 && fleet.connectivity > 0) {
      throw std::invalid_argument("gamma: must be above zero when a connectivity is given");
    }
  }
}

FleetFinding certify_on(const Fleet& fleet, const Contour& contour, const TailSurvey& tails,
                        const Execution& execution) {
  FleetFinding finding{contour, {}, tails.top};
  if (tails.cause == Cause::none) {
    finding.search = search_schedule(fleet, contour, tails.top, tails.theta, execution);
  } else {
    finding.search = {tails.cause, {}, {{false, HUGE_VAL}, 0, kPi}, tails.agent};
  }
  return finding;
}

// An unstable pole is the first thing to mend, so it is named whatever else failed.
void blame_pole(const Fleet& fleet, const Execution& execution, FleetFinding& finding) {
  const GiveUp give_up = is_undecided(finding.search.cause) ? GiveUp::on_cost : GiveUp::on_doubt;
  const std::vector<Outcome> counts = prove_each(fleet.table, all_of(fleet.table), nullptr, 0,
                                                 finding.contour, {}, execution, give_up);
  const auto first = std::find_if(counts.begin(), counts.end(), [](const Outcome& outcome) {
    return outcome.cause == Cause::unstable_pole;
  });
  if (first == counts.end()) return;
  finding.search.cause = Cause::unstable_pole;
  finding.search.agent = first - counts.begin();
  finding.poles = first->poles;
  Term terms[kMaxTerms];
  const int count = read_terms(fleet.table, static_cast<std::size_t>(finding.search.agent), terms);
  finding.pole = find_pole(terms, count, finding.contour);
}

}  // namespace

FleetFinding certify_fleet(const Fleet& fleet, const FleetOptions& options,
                           const Execution& execution) {
  check(fleet, options);
  const double radius =
      options.radius > 0 ? options.radius
                         : std::clamp(1e-3 * slowest_corner(fleet, execution), 1e-60, kIndentation);
  Contour contour(radius);
  TailSurvey tails = survey_tails(fleet, contour, execution);
  if (options.damping_ratio != 0) {
    contour = Contour(radius, 0, options.damping_ratio,
                      options.damping_up_to != 0 ? options.damping_up_to : tails.top);
    tails = survey_tails(fleet, contour, execution);
  }
  FleetFinding finding = certify_on(fleet, contour, tails, execution);

  double tolerance = options.damping_ratio != 0 ? 0 : kTolerance * std::min(1.0, tails.top);
  if (options.radius > 0) tolerance = std::min(tolerance, radius / 2);
  if (finding.search.cause != Cause::none && tolerance > 0) {
    // The tails close on the whole right half-plane, so they do on this part of it too.
    const Contour shifted(std::max(radius, 2 * tolerance), tolerance);
    FleetFinding second = certify_on(fleet, shifted, tails, execution);
    // An undamped mode fails on the axis by nothing, which says nothing of a marginal pass.
    const bool clear_failure =
        !is_undecided(finding.search.cause) && finding.search.worst.margin() < -kClearFailure;
    if (!is_undecided(second.search.cause) || !clear_failure) finding = std::move(second);
  }
  finding.tolerance = std::min(tolerance, finding.contour.radius() / 2);
  if (finding.search.cause != Cause::none && finding.search.cause != Cause::delay_dominates) {
    blame_pole(fleet, execution, finding);
  }
  return finding;
}

}  // namespace snyq
