#include "exact/diagonal.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "proof/form.hpp"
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

// Routh's table, with a bound on the error of every entry. True only if Re s < 0 at all roots.
bool is_hurwitz(const Polynomial& p) {
  struct Bounded {
    double value, error;
  };
  std::array<Bounded, kMaxOrder + 3> a;
  const auto size = static_cast<std::size_t>(p.size);
  for (std::size_t k = 0; k < size + 2; ++k) {
    a[k] = {k < size ? std::copysign(1.0, p.c[0]) * p.c[k] : 0, 0};
  }
  for (std::size_t k = 1; k < size; ++k) {
    if (!(a[k].value > 4 * a[k].error)) return false;
    const double ratio = a[k - 1].value / a[k].value;
    const double doubt = 2 * (a[k - 1].error / a[k - 1].value + a[k].error / a[k].value + kEpsilon);
    if (!(ratio > 1e-280)) return false;
    for (std::size_t i = k + 1; i + 1 < size; i += 2) {
      const double taken = ratio * a[i + 1].value;
      a[i].value -= taken;
      a[i].error += std::abs(taken) * doubt + 2 * ratio * a[i + 1].error +
                    kEpsilon * std::abs(a[i].value) + 1e-300;
    }
  }
  return true;
}

}  // namespace

Diagonal::Diagonal(const AgentTable& table, const std::int64_t* nodes, const double* scales)
    : first_{0} {
  std::vector<Term> terms(kMaxTerms);
  std::size_t total = 0;
  for (std::size_t agent = 0; agent < table.size; ++agent) {
    const int count = read_terms(table, agent, terms.data());
    std::for_each_n(terms.begin(), count, [&](const Term& term) {
      total += static_cast<std::size_t>(term.num_size + term.den_size);
    });
  }
  coefficients_.reserve(total);  // the parts point into it
  for (std::size_t agent = 0; agent < table.size; ++agent) {
    const auto node = static_cast<std::size_t>(nodes[agent]);
    if (node == size()) first_.push_back(first_.back());
    if (node >= size() || node + 1 != size()) throw std::invalid_argument("nodes: must count up");
    const int count = read_terms(table, agent, terms.data());
    const auto in_numerator = [](const Term& term) { return term.role == Role::numerator; };
    const bool given_as_sum = std::any_of(terms.begin(), terms.begin() + count, in_numerator);
    std::for_each_n(terms.begin(), count, [&](const Term& term) {
      if (in_numerator(term) != given_as_sum) return;
      if (term.num_size == 0 && term.den_size == 1) return;
      const double delay = term.num_size == 0 ? 0 : term.delay;
      Fraction part{{}, stored(term.den, term.den_size, 1, coefficients_), delay, delay, false};
      const double divisor = part.den.size == 1 ? part.den.c[0] : 1;
      if (part.den.size == 1) coefficients_.back() = 1;
      part.num = stored(term.num, term.num_size, divisor / scales[agent], coefficients_);
      if (term.role == Role::frequency) ++part.num.low;
      const int shared = std::min(part.num.low, part.den.low);
      part.num.low -= shared;
      part.den.low -= shared;
      degree_ = std::max({degree_, degree_of(part.num), degree_of(part.den)});
      parts_.push_back(part);
    });
    first_.back() = static_cast<Index>(parts_.size());
  }
}

std::vector<Asymptote> Diagonal::asymptotes(double w, double reach) const {
  // Of its contour, a Tail's sum reads only the reach. This one has a slope of 1.
  const Contour contour = reach > 0 ? Contour(reach / 2, 0, std::sqrt(0.5), reach) : Contour(1);
  std::vector<Asymptote> result;
  std::vector<Fraction> parts;
  for (std::size_t i = 0; i < size(); ++i) {
    parts.assign(parts_.begin() + first_[i], parts_.begin() + first_[i + 1]);
    double advance = 0;
    for (const Fraction& part : parts) advance = std::max(advance, -part.delay);
    for (Fraction& part : parts) part.delay += advance;
    const Form form{parts.data(), static_cast<int>(parts.size()), degree_, 0, 0, false, true};
    const Tail tail(form, contour);
    const Disc disc = tail.denominator(w);
    result.push_back({tail.denominator_degree(), advance, disc.centre, disc.radius});
  }
  return result;
}

std::vector<std::int64_t> Diagonal::origin_orders() const {
  std::vector<std::int64_t> orders(size(), kAnyOrder);
  for (std::size_t i = 0; i < size(); ++i) {
    for (Index k = first_[i]; k < first_[i + 1]; ++k) {
      const Fraction& part = parts_[k];
      if (part.num.size == 0) continue;
      orders[i] = std::min<std::int64_t>(orders[i], part.num.low - part.den.low);
    }
  }
  return orders;
}

std::vector<std::pair<std::size_t, std::vector<double>>> Diagonal::denominators(
    bool doubtful) const {
  std::vector<std::pair<std::size_t, std::vector<double>>> found;
  for (std::size_t i = 0; i < size(); ++i) {
    for (Index k = first_[i]; k < first_[i + 1]; ++k) {
      const Polynomial& den = parts_[k].den;
      if (den.size == 1 || (doubtful && is_hurwitz(den))) continue;
      found.emplace_back(i, std::vector<double>(den.c, den.c + den.size));
    }
  }
  return found;
}

bool Diagonal::has_no_pole_within(double radius) const {
  return std::all_of(parts_.begin(), parts_.end(), [&](const Fraction& part) {
    double others = 0;
    for (int k = 0; k + 1 < part.den.size; ++k)
      others = (others + std::abs(part.den.c[k])) * radius;
    return others < 0.999 * std::abs(part.den.c[part.den.size - 1]);
  });
}

Encloser::Encloser(Isa isa, const Diagonal& diagonal)
    : isa_(isa),
      diagonal_(diagonal),
      powers_(static_cast<std::size_t>(diagonal.degree()) + 1),
      jets_(diagonal.size()) {}

SideFinding Encloser::enclose(const Span* spans, std::size_t count) {
  SegmentBlock block{};
  SegmentBlock mirrored{};
  block.on_axis = true;
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    const Span& span = spans[std::min(lane, count - 1)];
    set(block.s, 0, lane, span.centre);
    set(block.s, 1, lane, span.tangent);
    block.s.rest[lane] = span.blur;
    double sideways = std::abs(span.tangent.real());
    if (span.on_arc) {
      // s0 exp(j a t), whose series from the third term on is under |s0| a³/6.
      const double square = std::norm(span.tangent) / std::norm(span.centre);
      set(block.s, 2, lane, span.centre * (-square / 2));
      sideways = std::abs(span.tangent);
      block.s.rest[lane] += sideways * square / 6;
    }
    block.reach[lane] = std::max(0.0, sideways + span.blur - span.centre.real());
    mirrored.reach[lane] = std::max(0.0, sideways + span.blur + span.centre.real());
    block.on_axis = block.on_axis && span.centre.real() == 0;
  }
  SNYQ_DISPATCH(isa_, raise_powers)(block.s, diagonal_.degree(), powers_.data());
  std::array<JetBlock, 2> minus{JetBlock{}, powers_[1]};
  for (std::size_t order = 0; order < 3; ++order) {
    for (double& x : minus[1].re[order]) x = -x;
    for (double& x : minus[1].im[order]) x = -x;
  }
  block.powers = powers_.data();
  mirrored.powers = minus.data();
  mirrored.on_axis = block.on_axis;
  block.reaches_left = mirrored.reaches_left = true;
  return SNYQ_DISPATCH(isa_, enclose_diagonal)(diagonal_.view(), block, mirrored, jets_.data());
}

}  // namespace snyq
