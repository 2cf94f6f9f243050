#include "proof/prover.hpp"

#include <algorithm>
#include <cmath>

#include "proof/tail.hpp"

namespace snyq {
namespace {

// The work limit for one agent, its denominators included. A unit is about one operation on jets,
// so an agent of any size uses it up in some tens of milliseconds.
constexpr std::int64_t kMostWork = 4'194'304;
// A small agent that needs more blocks than this touches its limit, and more would not help.
constexpr std::int64_t kLeastWorkOfBlock = kMostWork / 32768;
// Past this, s² times a coefficient can overflow. It lies above any contour's end.
constexpr double kHighestFrequency = 1e120;

constexpr Outcome kBeyondPrecision{Cause::precision};

std::int64_t work_of_block(const Form& form) {
  std::int64_t work = 0;
  for (const Fraction* part = form.parts; part != form.parts + form.count; ++part) {
    for (const int size : {part->num.size, part->den.size}) {
      work += 2 + (size > kLongPolynomial ? size * size / 8 : size / 2);
    }
  }
  return std::max(work, kLeastWorkOfBlock);
}

}  // namespace

Prover::Prover(Isa isa, const Contour& contour, const Schedule& schedule, double thickness)
    : isa_(isa), cover_(contour, schedule, thickness) {}

// The poles are the zeros of A times its denominators. So in the plain form they number the
// winding of A plus the denominators' zeros. A denominator on the contour needs the cleared form.
Outcome Prover::prove(const Term* terms, int count, double gamma, double connectivity) {
  work_ = 0;
  Form form{};
  if (!builder_.build(terms, count, gamma, form)) return kBeyondPrecision;
  form.reversed_gamma = connectivity * form.gamma;
  int poles = 0;
  for (int k = 0; k < form.count && !form.cleared; ++k) {
    const std::optional<int> zeros = zeros_of(form.parts[k].den);
    form.cleared = !zeros;
    poles = zeros ? poles + *zeros : 0;
  }
  Outcome outcome = walk(form);
  outcome.effort = static_cast<double>(work_) / kMostWork;
  if (outcome.cause != Cause::none) return outcome;
  outcome.poles += poles;
  if (outcome.poles == 0) return outcome;
  return outcome.poles > 0
             ? Outcome{Cause::unstable_pole, std::nan(""), {false, HUGE_VAL}, outcome.poles}
             : kBeyondPrecision;
}

std::optional<int> Prover::zeros_of(const Polynomial& p) {
  if (p.size == 1 || (cover_.contour().slope() == 0 && plainly_stable(p.c, p.size))) return 0;
  constexpr double kUnitPolynomial[] = {1};
  const Fraction part{{p.c, p.size, 0}, {kUnitPolynomial, 1, 0}, 0, 0, false};
  const Outcome outcome = walk({&part, 1, p.size - 1, 0, 0, false, true});
  if (outcome.cause != Cause::none) return std::nullopt;
  return outcome.poles;
}

// Returns the cause `none` with the winding number of P in `poles` if every segment is proved.
Outcome Prover::walk(const Form& form) {
  Walk walk{form};
  const auto finish = [&] {
    walk.outcome.margin =
        std::copysign(std::asin(std::sqrt(std::min(1.0, std::abs(walk.least)))), walk.least);
    if (is_undecided(walk.outcome.cause)) walk.outcome.margin = std::nan("");
    return walk.outcome;
  };

  Tail tail(form, cover_.contour());
  std::size_t roots = cover_.base_size();
  const auto end = [&] { return cover_.root(roots - 1).segment(kBlock - 1).to; };
  for (; !tail.closes(end(), cover_.tail_turn()); ++roots) {
    if (end() > kHighestFrequency) return kBeyondPrecision;
    if (roots > cover_.base_size()) continue;
    const Cause fault = tail.fault(cover_.tail_turn());
    if (fault != Cause::none) return {fault};
  }

  // Most agents that fail do so at a centre of the first cut, so look there before splitting.
  if (findings_.size() < roots) findings_.resize(roots);
  bool clean = true;
  for (std::size_t k = 0; k < roots; ++k) clean &= look(walk, cover_.root(k), findings_[k]);
  for (std::size_t k = 0; clean && k < roots; ++k) {
    clean = follow(walk, cover_.root(k), findings_[k], 0);
  }
  if (!clean) return finish();

  const Contour& contour = cover_.contour();
  const double lean = contour.at({false, end()}).real() / end();
  const double end_angle = lean == 0 ? kRightAngle : kRightAngle - std::atan(lean);
  const std::optional<int> zeros = walk.winding.zeros(tail.negative(), tail.power(), end_angle);
  if (!zeros) return kBeyondPrecision;
  walk.outcome.cause = Cause::none;
  walk.outcome.poles = *zeros;
  return finish();
}

// Examines one node, and keeps the worst centre. Returns false if a centre breaks the condition.
bool Prover::look(Walk& walk, Node& node, BlockFinding& finding) const {
  SNYQ_DISPATCH(isa_, examine)(walk.form, node.block(isa_, walk.form.degree), finding);
  if (++walk.blocks % 256 == 0) check_interrupt();
  std::size_t worst = kBlock;
  double least = walk.least;
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    const bool lower = finding.margin[lane] < least;
    worst = lower ? lane : worst;
    least = lower ? finding.margin[lane] : least;
  }
  if (worst < kBlock) {
    walk.least = least;
    walk.outcome.where = node.segment(worst).centre();
    if (finding.violated != 0) {
      const bool damped = (finding.damped >> worst & 1U) != 0;
      walk.outcome.cause = damped ? Cause::too_stiff : Cause::negative_damping;
    }
  }
  return finding.violated == 0;
}

// Passes the node's segments to the winding in order, splitting those that are not proved.
bool Prover::follow(Walk& walk, Node& node, const BlockFinding& finding, int depth) {
  if (finding.proved == kWholeBlock &&
      (finding.normal_below == 0 || finding.normal_below == kWholeBlock)) {
    // No normal in between crosses the real axis, so only the ends count.
    walk.winding.step(finding.normal_re[0], finding.normal_im[0]);
    walk.winding.step(finding.normal_re[kBlock - 1], finding.normal_im[kBlock - 1]);
    return true;
  }
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    if ((finding.proved >> lane & 1U) != 0) {
      walk.winding.step(finding.normal_re[lane], finding.normal_im[lane]);
      continue;
    }
    std::unique_ptr<Node> temporary;
    Node* child = cover_.split(node, lane, depth, temporary);
    if (child == nullptr || work_ >= kMostWork) {
      walk.outcome.cause = child == nullptr ? Cause::precision : Cause::work_limit;
      walk.outcome.where = node.segment(lane).centre();
      return false;
    }
    work_ += work_of_block(walk.form);
    BlockFinding inner;
    if (!look(walk, *child, inner) || !follow(walk, *child, inner, depth + 1)) return false;
  }
  return true;
}

}  // namespace snyq
