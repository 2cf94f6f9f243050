#include "proof/slow_modes.hpp"

#include <algorithm>
#include <cmath>

#include "jet_lanes.hpp"

namespace snyq {
namespace {

// The first cut fills two blocks, and only sets the speed. It suits lags of up to 20 / radius.
constexpr std::size_t kSlowArcSegments = 5;
constexpr double kSlowLineRatio = 1.42;
// The work limit of one walk, and the stretches that are kept, at about 3 kB each.
constexpr int kMostSlowBlocks = 4096;
constexpr std::size_t kMostStretches = 4096;

bool has_pole_at_origin(const Form& form) {
  return std::any_of(form.parts, form.parts + form.count,
                     [](const Fraction& part) { return part.den.low > 0; });
}

// The step in s from a segment's centre to the nearer zero of its quadratic.
std::complex<double> step_to_zero(const JetBlock& p, const JetBlock& s, std::size_t lane) {
  const std::complex<double> linear = -get(p, 0, lane) / get(p, 1, lane);
  const std::complex<double> bend = get(p, 2, lane) / get(p, 1, lane);
  const std::complex<double> t = 2.0 * linear / (1.0 + std::sqrt(1.0 + 4.0 * linear * bend));
  return t * get(s, 1, lane);
}

}  // namespace

// A hundredth of the radius at most, so that the half disc keeps its shape.
double growth_tolerance(double radius) { return std::min(1e-7, radius / 100); }

SlowModes::SlowModes(Isa isa, const AgentTable& fleet, double radius)
    : isa_(isa), fleet_(fleet), contour_(radius, growth_tolerance(radius)) {
  // Anticlockwise: up the arc from s = radius, then down the line to the real axis.
  std::array<Segment, kBlock> first[2]{};
  double top = contour_.line_start();
  for (std::size_t k = 0; k < 2 * kBlock; ++k) {
    Segment& segment = first[k / kBlock][k % kBlock];
    const auto share = [](std::size_t at) { return static_cast<double>(at) / kSlowArcSegments; };
    if (k < kSlowArcSegments) {
      segment = {true, share(k), share(k + 1), 1};
    } else {
      segment = {false, k + 1 < 2 * kBlock ? top / kSlowLineRatio : 0, top, 1};
      top = segment.from;
    }
  }
  roots_[0] = stretch_of(first[0]);
  roots_[1] = stretch_of(first[1]);

  Term terms[kMaxTerms];
  Form form{};
  for (std::size_t agent = 0; agent < fleet.size; ++agent) {
    if (!builder_.build_sum(terms, read_terms(fleet, agent, terms), true, form)) return;
    integrates_ = integrates_ || has_pole_at_origin(form);
  }
  builder_.build_sum(terms, 0, true, form);
  Walk alone{form, !integrates_, true};
  fleet_turns_ = zeros_less_poles(alone);
}

std::unique_ptr<SlowModes::Stretch> SlowModes::stretch_of(
    const std::array<Segment, kBlock>& parts) const {
  return std::make_unique<Stretch>(Stretch{Node(contour_, 0, parts)});
}

const JetBlock& SlowModes::fleet_on(Stretch& stretch, bool over_s) {
  std::optional<JetBlock>& sum = stretch.fleet[over_s ? 1 : 0];
  if (sum) return *sum;
  sum = JetBlock{};
  Term terms[kMaxTerms];
  for (std::size_t agent = 0; agent < fleet_.size; ++agent) {
    Form form{};
    fleet_builder_.build_sum(terms, read_terms(fleet_, agent, terms), over_s, form);
    SNYQ_DISPATCH(isa_, add_sum)(form, stretch.node.block(isa_, form.degree), *sum);
  }
  check_interrupt();
  return *sum;
}

bool SlowModes::follow(Walk& walk, Stretch& stretch) {
  static constexpr JetBlock kNoFleet{};
  const bool coupled = walk.reactance + walk.doubt > 0;
  const SlowLoop loop{walk.with_fleet ? &fleet_on(stretch, walk.over_s) : &kNoFleet,
                      coupled ? &fleet_on(stretch, false) : &kNoFleet, walk.reactance, walk.doubt};
  const SegmentBlock& block = stretch.node.block(isa_, walk.form.degree);
  BlockFinding finding;
  JetBlock function;
  SNYQ_DISPATCH(isa_, examine_slow)(walk.form, block, loop, finding, function);
  if (finding.violated != 0 || ++walk.blocks > kMostSlowBlocks) return false;
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    if ((finding.proved >> lane & 1U) != 0) {
      walk.winding.step(finding.normal_re[lane], finding.normal_im[lane]);
      if (!walk.locates) continue;
      const std::complex<double> step = step_to_zero(function, block.s, lane);
      const std::complex<double> zero = get(block.s, 0, lane) + step;
      if (zero.real() > 0 && std::abs(zero) < contour_.radius() && std::abs(step) < walk.nearest) {
        walk.nearest = std::abs(step);
        walk.frequency = std::abs(zero.imag());
      }
      continue;
    }
    std::unique_ptr<Stretch> temporary;
    Stretch* part = stretch.parts[lane].get();
    if (part == nullptr) {
      const Segment& whole = stretch.node.segment(lane);
      std::optional<std::array<Segment, kBlock>> parts = eighths(whole);
      // A segment that starts on the real axis could be split for ever.
      if (!parts || (!whole.on_arc && whole.to < kEpsilon * contour_.shift())) return false;
      if (!whole.on_arc) std::reverse(parts->begin(), parts->end());
      std::unique_ptr<Stretch>& owner = ++kept_ <= kMostStretches ? stretch.parts[lane] : temporary;
      owner = stretch_of(*parts);
      part = owner.get();
    }
    if (!follow(walk, *part)) return false;
  }
  return true;
}

// The upper half of the path turns the function by π for each zero, and back for each pole.
std::optional<int> SlowModes::zeros_less_poles(Walk& walk) {
  if (!follow(walk, *roots_[0]) || !follow(walk, *roots_[1])) return std::nullopt;
  return walk.winding.half_turns();
}

std::optional<int> SlowModes::growing() {
  std::optional<int> count = fleet_turns_;
  Term terms[kMaxTerms];
  for (std::size_t agent = 0; count && agent < fleet_.size; ++agent) {
    const int size = read_terms(fleet_, agent, terms);
    for (int k = 0; count && k < size; ++k) {
      if (plainly_stable(terms[k].den, terms[k].den_size)) continue;
      const Term poles = denominator_of(terms[k]);
      Form form{};
      builder_.build_sum(&poles, 1, false, form);
      Walk walk{form, false, false};
      const std::optional<int> more = zeros_less_poles(walk);
      count = more ? std::optional(*count + *more) : std::nullopt;
    }
  }
  return count;
}

// The loop has the poles of H, so it has more zeros than H if it turns further. s has no zero in
// the half disc, and is divided out where that leaves no pole at the origin to walk round.
SlowFinding SlowModes::judge(const Term* terms, int count, double reactance, double doubt) {
  Form form{};
  if (!fleet_turns_ || !(reactance + doubt < HUGE_VAL) ||
      !builder_.build_sum(terms, count, true, form)) {
    return {Cause::slow_mode_unclear};
  }
  const int before = *fleet_turns_;
  const bool over_s = !integrates_ && !has_pole_at_origin(form);
  if (!over_s) builder_.build_sum(terms, count, false, form);
  Walk walk{form, over_s, true, reactance, doubt};
  const std::optional<int> turns = zeros_less_poles(walk);
  if (!turns) return {Cause::slow_mode_unclear};
  if (*turns <= before) return {Cause::none};
  if ((*turns - before) % 2 == 1) return {Cause::slow_mode, 0};  // one zero is real
  Walk again{form, over_s, true, reactance, doubt};
  again.locates = true;
  zeros_less_poles(again);
  return {Cause::slow_mode, again.frequency};
}

}  // namespace snyq
