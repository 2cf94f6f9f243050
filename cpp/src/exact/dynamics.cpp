#include "exact/dynamics.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "proof/form.hpp"
#include "proof/routh.hpp"
#include "proof/tail.hpp"

namespace snyq {
namespace {

// The order at the origin of an entry that is zero everywhere.
constexpr std::int64_t kAnyOrder = 1000;

Polynomial stored(const double* c, int size, double divisor, std::vector<double>& pool) {
  Polynomial p{pool.data() + pool.size(), size, 0};
  for (; p.size > 0 && c[p.size - 1] == 0; --p.size) ++p.low;
  for (int k = 0; k < p.size; ++k) pool.push_back(c[k] / divisor);
  return p;
}

}  // namespace

Asymptote asymptote_of(const Fraction* first, const Fraction* end, const FarRegion& region) {
  // Of its contour, a Tail's sum reads only the reach. This one has a slope of 1.
  const double reach = region.reach;
  static const Contour upright(1);
  const bool is_delayed = std::any_of(first, end, [](const Fraction& x) { return x.delay != 0; });
  const Contour contour =
      reach > 0 && is_delayed ? Contour(reach / 2, 0, std::sqrt(0.5), reach) : upright;
  double advance = 0;
  for (const Fraction* part = first; part != end; ++part) advance = std::max(advance, -part->delay);
  std::vector<Fraction> shifted;
  if (advance > 0) shifted.assign(first, end);
  for (Fraction& part : shifted) part.delay += advance;
  const auto count = static_cast<int>(end - first);
  const Form form{advance > 0 ? shifted.data() : first, count, 0, 0, 0, false, true};
  const Tail tail(form, contour);
  const Disc disc = tail.denominator(region.w);
  return {tail.denominator_degree(), advance, disc.centre, disc.radius};
}

Dynamics::Dynamics(Sums sums, Elimination elimination)
    : sums_(std::move(sums)), elimination_(std::move(elimination)) {
  for (const Fraction& part : sums_.parts) degree_ = std::max(degree_, degree_of(part.num));
}

Dynamics::Dynamics(const AgentTable& table, const std::int64_t* nodes, const double* scales) {
  std::vector<Term> terms(kMaxTerms);
  std::size_t total = 0;
  for (std::size_t agent = 0; agent < table.size; ++agent) {
    const int count = read_terms(table, agent, terms.data());
    std::for_each_n(terms.begin(), count, [&](const Term& term) {
      total += static_cast<std::size_t>(term.num_size + term.den_size);
    });
  }
  sums_.coefficients.reserve(total);  // the parts point into it
  for (std::size_t agent = 0; agent < table.size; ++agent) {
    const auto node = static_cast<std::size_t>(nodes[agent]);
    if (node == size()) sums_.first.push_back(sums_.first.back());
    if (node >= size() || node + 1 != size()) throw std::invalid_argument("nodes: must count up");
    const int count = read_terms(table, agent, terms.data());
    const auto in_numerator = [](const Term& term) { return term.role == Role::numerator; };
    const bool given_as_sum = std::any_of(terms.begin(), terms.begin() + count, in_numerator);
    std::for_each_n(terms.begin(), count, [&](const Term& term) {
      if (in_numerator(term) != given_as_sum) return;
      if (term.num_size == 0 && term.den_size == 1) return;
      const double delay = term.num_size == 0 ? 0 : term.delay;
      Fraction part{
          {}, stored(term.den, term.den_size, 1, sums_.coefficients), delay, delay, false};
      const double divisor = part.den.size == 1 ? part.den.c[0] : 1;
      if (part.den.size == 1) sums_.coefficients.back() = 1;
      part.num = stored(term.num, term.num_size, divisor / scales[agent], sums_.coefficients);
      if (term.role == Role::frequency) ++part.num.low;
      const int shared = std::min(part.num.low, part.den.low);
      part.num.low -= shared;
      part.den.low -= shared;
      degree_ = std::max({degree_, degree_of(part.num), degree_of(part.den)});
      sums_.parts.push_back(part);
    });
    sums_.first.back() = static_cast<Index>(sums_.parts.size());
  }
}

std::vector<Asymptote> Dynamics::asymptotes(const FarRegion& region) const {
  const auto of_sum = [&](std::size_t i) {
    const Fraction* parts = sums_.parts.data();
    return asymptote_of(parts + sums_.first[i], parts + sums_.first[i + 1], region);
  };
  std::vector<Asymptote> result(size() + elimination_.pivots);
  for (std::size_t i = 0; i < sums() && !eliminates(); ++i) result[i] = of_sum(i);
  std::vector<Asymptote> slots(elimination_.slots);
  const auto fetch = [&](std::int32_t operand) {
    return operand < 0 ? FarRegion::number(elimination_.constants.data()[-1 - operand])
                       : slots.data()[operand];
  };
  for (const Step& step : elimination_.steps) {
    const auto to = static_cast<std::size_t>(step.to);
    switch (step.kind) {
      case Step::evaluate:
      case Step::line:
        slots[to] = of_sum(static_cast<std::size_t>(step.a));
        break;
      case Step::slow:
        slots[to] = FarRegion::number(0);
        break;
      case Step::divide:
        slots[to] = FarRegion::quotient(fetch(step.a), fetch(step.b));
        break;
      case Step::update:
      case Step::fill:
        slots[to] = region.sum(
            fetch(step.c), FarRegion::negated(FarRegion::product(fetch(step.a), fetch(step.b))));
        break;
      case Step::pivot:
        result[size() + to] = fetch(step.a);
        break;
      case Step::output:
        result[to] = fetch(step.a);
        break;
    }
  }
  return result;
}

std::vector<std::int64_t> Dynamics::origin_orders() const {
  std::vector<std::int64_t> orders(sums(), kAnyOrder);
  for (std::size_t i = 0; i < sums(); ++i) {
    for (Index k = sums_.first[i]; k < sums_.first[i + 1]; ++k) {
      const Fraction& part = sums_.parts[k];
      if (part.num.size == 0) continue;
      orders[i] = std::min<std::int64_t>(orders[i], part.num.low - part.den.low);
    }
  }
  return orders;
}

std::vector<std::pair<std::size_t, std::vector<double>>> Dynamics::denominators(
    bool doubtful) const {
  std::vector<std::pair<std::size_t, std::vector<double>>> found;
  for (std::size_t i = 0; i < sums(); ++i) {
    for (Index k = sums_.first[i]; k < sums_.first[i + 1]; ++k) {
      const Polynomial& den = sums_.parts[k].den;
      if (den.size == 1 || (doubtful && plainly_stable(den.c, den.size))) continue;
      found.emplace_back(i, std::vector<double>(den.c, den.c + den.size));
    }
  }
  return found;
}

bool Dynamics::has_no_pole_within(double radius) const {
  return std::all_of(sums_.parts.begin(), sums_.parts.end(), [&](const Fraction& part) {
    double others = 0;
    for (int k = 0; k + 1 < part.den.size; ++k)
      others = (others + std::abs(part.den.c[k])) * radius;
    return others < 0.999 * std::abs(part.den.c[part.den.size - 1]);
  });
}

void SpanBlock::move_to(Isa isa, const Span* spans, std::size_t count, int degree) {
  block_.on_axis = true;
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    const Span& span = spans[std::min(lane, count - 1)];
    set(block_.s, 0, lane, span.centre);
    set(block_.s, 1, lane, span.tangent);
    set(block_.s, 2, lane, 0);
    block_.s.rest[lane] = span.blur;
    double sideways = span.is_disc ? std::abs(span.tangent) : std::abs(span.tangent.real());
    if (span.on_arc) {
      // s0 exp(j a t), whose series from the third term on is under |s0| a³/6 for real t. For
      // complex t and a ≤ 1, both that and the distance from s0 are under twice as large.
      const double square = std::norm(span.tangent) / std::norm(span.centre);
      set(block_.s, 2, lane, span.centre * (-square / 2));
      sideways = std::abs(span.tangent) * (span.is_disc ? 2 : 1);
      block_.s.rest[lane] += sideways * square / 6;
    }
    block_.reach[lane] = std::max(0.0, sideways + span.blur - span.centre.real());
    mirrored_.reach[lane] = std::max(0.0, sideways + span.blur + span.centre.real());
    block_.on_axis = block_.on_axis && span.centre.real() == 0;
  }
  powers_.resize(static_cast<std::size_t>(degree) + 3);
  SNYQ_DISPATCH(isa, raise_powers)(block_.s, degree, powers_.data());
  JetBlock& minus = powers_.back() = powers_[1];
  for (std::size_t order = 0; order < 3; ++order) {
    for (double& x : minus.re[order]) x = -x;
    for (double& x : minus.im[order]) x = -x;
  }
  block_.powers = powers_.data();
  mirrored_.powers = &minus - 1;
  mirrored_.on_axis = block_.on_axis;
  block_.reaches_left = mirrored_.reaches_left = true;
}

Encloser::Encloser(Isa isa, const Dynamics& dynamics, bool keeps_pivots)
    : isa_(isa),
      dynamics_(dynamics),
      slots_(dynamics.elimination().slots),
      jets_(dynamics.size() + (keeps_pivots ? dynamics.elimination().pivots : 0)) {
  std::fill_n(pivots_.direction.re.lane, kBlock, 1);
}

void Encloser::enclose_points(const Span* points, std::size_t count) {
  spans_.move_to(isa_, points, count, dynamics_.degree());
  const Elimination& plan = dynamics_.elimination();
  SNYQ_DISPATCH(isa_, enclose_at_points)
  (dynamics_.view(), {plan.steps.size(), plan.steps.data(), plan.constants.data(), count},
   spans_.block(), spans_.mirrored(), slots_.data(), jets_.data(), jets_.data() + plan.entries);
}

SideFinding Encloser::enclose(const Span* spans, std::size_t count) {
  spans_.move_to(isa_, spans, count, dynamics_.degree());
  if (!dynamics_.eliminates()) {
    return SNYQ_DISPATCH(isa_, enclose_sums)(dynamics_.view(), spans_.block(), spans_.mirrored(),
                                             jets_.data());
  }
  const Elimination& plan = dynamics_.elimination();
  JetBlock* kept = jets_.size() > plan.entries ? &jets_[plan.entries] : nullptr;
  SNYQ_DISPATCH(isa_, enclose_elimination)
  (dynamics_.view(), {plan.steps.size(), plan.steps.data(), plan.constants.data(), count},
   spans_.block(), spans_.mirrored(), slots_.data(), jets_.data(), kept, pivots_);
  return {};
}

}  // namespace snyq
