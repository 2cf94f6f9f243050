// The public criteria, in terms of the kernel's.

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "api/batch_access.hpp"
#include "api/threads.hpp"
#include "proof/certify.hpp"
#include "proof/request_judge.hpp"

namespace snyq {
namespace {

// In 1/s. A `marginal` mode then takes at least eight days to double.
constexpr double kMaxTolerance = 1e-6;

std::vector<Piece> pieces_of(const std::vector<CodeBand>& bands) {
  std::vector<Piece> pieces(bands.size());
  for (std::size_t k = 0; k < bands.size(); ++k) pieces[k] = {bands[k].until, bands[k].angle};
  return pieces;
}

std::vector<CodeBand> bands_of(const std::vector<Piece>& pieces) {
  std::vector<CodeBand> bands(pieces.size());
  for (std::size_t k = 0; k < pieces.size(); ++k) bands[k] = {pieces[k].until, pieces[k].theta};
  return bands;
}

std::vector<std::size_t> blamed(const SearchResult& search) {
  const bool hull = search.cause == Cause::negative_damping;
  std::vector<std::size_t> agents;
  for (const std::int64_t agent :
       {hull ? search.worst.highest : search.agent, hull ? search.worst.lowest : kNoAgent}) {
    const auto index = static_cast<std::size_t>(agent);
    if (agent != kNoAgent && (agents.empty() || agents[0] != index)) agents.push_back(index);
  }
  return agents;
}

}  // namespace

Certificate certify(const Batch& fleet, const CertifyOptions& options) {
  const FleetFinding found =
      certify_fleet({BatchAccess::table(fleet), BatchAccess::gamma(fleet)},
                    {options.radius, options.damping_ratio, options.damping_up_to},
                    execution_with(options.threads));
  const Contour& contour = found.contour;
  const SearchResult& search = found.search;
  const Position where = search.worst.where;

  Certificate result;
  result.cause = search.cause;
  result.frequency = where.on_arc ? contour.line_start() : where.x;
  result.code = {
      contour.radius(),  {}, {}, contour.shift(), contour.shift() > 0, contour.damping_ratio(),
      contour.tilt_top()};
  if (search.cause == Cause::none) {
    result.verdict = result.code.marginal ? Verdict::marginal : Verdict::certified;
    result.margin = std::max(search.worst.margin(), 0.0);
    result.code.arc = bands_of(search.schedule.arc);
    result.code.line = bands_of(search.schedule.line);
    return result;
  }
  result.verdict = is_undecided(search.cause) ? Verdict::undecided : Verdict::not_certified;
  result.margin = std::min(search.worst.margin(), 0.0);
  result.agents = blamed(search);
  if (search.cause == Cause::unstable_pole) {
    result.frequency = found.pole ? found.pole->s.imag() : std::nan("");
  }
  return result;
}

std::vector<Judgement> screen(const Batch& requests, const GridCode& code, std::size_t threads) {
  if (code.tolerance > kMaxTolerance) throw std::invalid_argument("tolerance: is above 1e-6");
  const Code rules{Contour(code.radius, 0, code.damping_ratio, code.damping_up_to),
                   code.tolerance,
                   code.marginal,
                   {pieces_of(code.arc), pieces_of(code.line)}};
  std::vector<Judgement> judgements(requests.size());
  judge_requests(BatchAccess::table(requests), BatchAccess::gamma(requests), rules, {},
                 execution_with(threads), judgements.data());
  return judgements;
}

const char* to_string(Verdict verdict) {
  switch (verdict) {
    case Verdict::certified:
      return "certified";
    case Verdict::marginal:
      return "marginal";
    case Verdict::not_certified:
      return "not_certified";
    case Verdict::undecided:
      break;
  }
  return "undecided";
}

const char* to_string(Cause cause) {
  switch (cause) {
    case Cause::none:
      return "none";
    case Cause::negative_damping:
      return "negative_damping";
    case Cause::too_stiff:
      return "too_stiff";
    case Cause::unstable_pole:
      return "unstable_pole";
    case Cause::delay_dominates:
      return "delay_dominates";
    case Cause::high_frequency_gain:
      return "high_frequency_gain";
    case Cause::work_limit:
      return "work_limit";
    case Cause::encirclement:
      return "encirclement";
    case Cause::unstable_controller:
      return "unstable_controller";
    case Cause::slow_mode:
      return "slow_mode";
    case Cause::slow_mode_unclear:
      return "slow_mode_unclear";
    case Cause::precision:
      break;
  }
  return "precision";
}

}  // namespace snyq
