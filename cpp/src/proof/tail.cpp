#include "proof/tail.hpp"

#include <algorithm>
#include <cmath>

#include "proof/form.hpp"

namespace snyq {
namespace {

// Covers the rounding of sums and products of non-negative numbers. A bound passes through
// under 1,000 of them (256 terms, and two polynomials of order 64), and this is 90,000.
constexpr double kSlack = 1 + 1e-11;
// Above all that underflow can lose in a bound, at 5e-324 an operation.
constexpr double kUnderflow = 1e-290;
// A denominator this far from its leading term gives no useful bound, and 1 minus it stays exact
// to 10 ε, which kSlack covers.
constexpr double kWidestSpread = 0.9;
// P within this of its leading term is within π/2 - 4e-5 of it in angle, since the gap is
// √(2e-9). `Winding::zeros` rounds to whole turns, and needs that gap for its own rounding.
constexpr double kWidestStray = 1 - 1e-9;
constexpr int kNoDegree = -1000;

// For |s| ≥ 1/x, |p(s) / (c[0] s^degree) - 1| is at most this.
double spread(const Polynomial& p, double x) {
  double sum = 0;
  for (int k = p.size - 1; k > 0; --k) sum = (sum + std::abs(p.c[k])) * x;
  return sum / std::abs(p.c[0]);
}

int relative_degree(const Fraction& part) { return degree_of(part.num) - degree_of(part.den); }

double leading(const Fraction& part) { return part.num.c[0] / part.den.c[0]; }

// The sum of the leading coefficients that share part k's delay and degree, or 0 if an earlier
// part has counted them.
double delayed_lead(const Form& form, int k) {
  const Fraction& part = form.parts[k];
  double sum = 0;
  for (int other = 0; other < form.count; ++other) {
    const Fraction& twin = form.parts[other];
    if (twin.num.size == 0 || twin.in_numerator != part.in_numerator ||
        twin.stated_delay != part.stated_delay || relative_degree(twin) != relative_degree(part)) {
      continue;
    }
    if (other < k) return 0;
    sum += leading(twin);
  }
  return sum;
}

// Holds n / a, for a disc a that is clear of 0. The inverse of that disc is the disc with centre
// a0 / (a0² - ρ²) and radius ρ / (a0² - ρ²). The factors of a0² - ρ² are each one rounding off,
// and the centre five in all, for which 8 ε is allowed.
Disc quotient(Disc n, Disc a) {
  const double size = std::abs(a.centre);
  const double ratio = std::abs(n.centre) / (size + a.radius) / (size - a.radius);
  const double centre = std::copysign(ratio * size, n.centre * a.centre);
  const double radius = ratio * a.radius + n.radius / (size - a.radius);
  return {centre, (radius + 8 * kEpsilon * std::abs(centre)) * kSlack + kUnderflow};
}

// True if only rounding keeps the disc from being a point. It only chooses between two refusals.
bool is_point(Disc limit, double scale) { return limit.radius <= 1e-11 * scale; }

}  // namespace

Tail::Tail(const Form& form, const Contour& contour)
    : form_(form), contour_(contour), degree_{kNoDegree, kNoDegree} {
  for (const Fraction* part = form.parts; part != form.parts + form.count; ++part) {
    if (part->num.size == 0) continue;
    has_numerator_ = has_numerator_ || part->in_numerator;
    int& degree = degree_[part->in_numerator ? 1 : 0];
    degree = std::max(degree, relative_degree(*part));
  }
  if (!has_numerator_) degree_[1] = 0;
}

// A term is k s^d exp(-s τ) (1 + e), with |e| ≤ (spread of num + spread of den) / (1 - the latter).
Disc Tail::sum(bool in_numerator, double w) const {
  const double x = 1 / w;
  const int degree = degree_[in_numerator ? 1 : 0];
  Disc disc{0, kUnderflow};
  for (int k = 0; k < form_.count; ++k) {
    const Fraction& part = form_.parts[k];
    if (part.in_numerator != in_numerator || part.num.size == 0) continue;
    const double den_spread = spread(part.den, x);
    if (!(den_spread < kWidestSpread)) return {0, HUGE_VAL};
    const double e = (spread(part.num, x) + den_spread) / (1 - den_spread);
    const double lead = leading(part);
    const double exponent = contour_.reach() * part.delay;
    const double gain = exponent > 0 ? std::exp(exponent) : 1;
    if (relative_degree(part) < degree) {
      double size = std::abs(lead) * gain * (1 + e);
      for (int d = relative_degree(part); d < degree; ++d) size *= x;
      disc.radius += size;
      continue;
    }
    // The leading coefficient is two roundings off, and each sum into the centre adds one.
    disc.radius += std::abs(lead) * gain * (e + (form_.count + 4) * kEpsilon);
    if (part.delay == 0) {
      disc.centre += lead;
    } else {
      disc.radius += std::abs(delayed_lead(form_, k)) * gain;
    }
  }
  return {disc.centre, disc.radius * kSlack};
}

Disc Tail::numerator(double w) const { return has_numerator_ ? sum(true, w) : Disc{1, 0}; }

bool Tail::vertex_inside(Disc a, double w, std::complex<double> turn) const {
  const Disc g = quotient(numerator(w), a);  // holds g / s^excess
  const int excess = degree_[1] - degree_[0];
  const double gamma = form_.gamma;
  if (excess < 0) {
    // Raising a tiny γ only weakens the bound, and keeps the product from underflowing.
    double size = (std::abs(g.centre) + g.radius) * std::max(gamma, 1e-20);
    for (int d = excess; d < 0; ++d) size /= w;
    return size * kSlack < turn.real();
  }
  if (excess == 0) {
    // Three roundings, and the cosine's own.
    const double rounding = 8 * kEpsilon * (1 + gamma * std::abs(g.centre));
    return turn.real() * (1 + gamma * g.centre) > gamma * g.radius * kSlack + rounding;
  }
  if (excess > 1 || !(g.centre > 0)) return false;
  // g ≈ s: Re(turn) > 0 covers the 1, and Re(turn g) > 0 is least at either end of arg s.
  const double widest = std::max(kRightAngle, std::arg(contour_.at({false, w})));
  const double least = std::min(turn.real(), (turn * direction(widest)).real());
  // 1e-12 is far above the few ε by which the angle and its cosine are off.
  return least > g.radius / g.centre * kSlack + 1e-12;
}

bool Tail::closes(double w, std::complex<double> turn) {
  const Disc a = denominator(w);
  double stray = a.radius / std::abs(a.centre);  // |P / (its leading term) - 1|
  negative_ = a.centre < 0;
  power_ = degree_[0];
  for (int k = 0; form_.cleared && k < form_.count; ++k) {
    const Polynomial& den = form_.parts[k].den;
    stray += (1 + stray) * spread(den, 1 / w);
    negative_ = negative_ != (den.c[0] < 0);
    power_ += degree_of(den);
  }
  return stray < kWidestStray && (form_.poles_only || vertex_inside(a, w, turn));
}

Cause Tail::fault(std::complex<double> turn) const {
  const Disc a = denominator(HUGE_VAL);
  if (!(a.radius < std::abs(a.centre) * kWidestStray)) {
    bool delayed = false;
    for (int k = 0; k < form_.count; ++k) {
      const Fraction& part = form_.parts[k];
      delayed = delayed || (!part.in_numerator && part.num.size > 0 && part.delay > 0 &&
                            relative_degree(part) == degree_[0] && delayed_lead(form_, k) != 0);
    }
    return delayed && a.radius >= std::abs(a.centre) ? Cause::delay_dominates : Cause::precision;
  }
  if (form_.poles_only || vertex_inside(a, HUGE_VAL, turn)) return Cause::none;
  // The disc that holds the vertex is tight if only one of N and A keeps turning.
  const Disc n = numerator(HUGE_VAL);
  const bool n_fixed = is_point(n, std::abs(n.centre));
  const bool n_cancels = is_point({0, std::abs(n.centre) + n.radius}, 1);
  const bool tight = n_fixed || is_point(a, std::abs(a.centre));
  return tight && !n_cancels ? Cause::high_frequency_gain : Cause::precision;
}

}  // namespace snyq
