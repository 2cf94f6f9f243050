#include "proof/form.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace snyq {
namespace {

constexpr double kOne[] = {1};
constexpr Polynomial kUnit{kOne, 1, 0};
constexpr int kNoExponent = -100000;
// Scaled coefficients stay above this, so that no product or ratio of two underflows.
constexpr double kSmallest = 1e-130;
// A long denominator's coefficients span more, such as 1e-192 for 64 lags of 1 ms. Its term is
// lifted by up to 2^400 above and below, which keeps the ratio of two coefficients under 1e251.
constexpr int kGreatestLift = 400;
constexpr int kLowestUnlifted = -420;  // 2^-420 is above kSmallest

int largest_exponent(const double* c, int size) {
  double largest = 0;
  for (int k = 0; k < size; ++k) largest = std::max(largest, std::abs(c[k]));
  std::uint64_t bits = 0;
  std::memcpy(&bits, &largest, sizeof bits);
  return static_cast<int>(bits >> 52U) - 1023;
}

int lift_of(const Term& term, int den_exponent) {
  if (term.den_size <= kLongPolynomial) return 0;
  int lowest = den_exponent;
  for (int k = 0; k < term.den_size; ++k) {
    if (term.den[k] != 0) lowest = std::min(lowest, largest_exponent(term.den + k, 1));
  }
  return std::clamp(kLowestUnlifted - (lowest - den_exponent), 0, kGreatestLift);
}

void cancel_powers_of_s(Fraction& part, Form& form) {
  const int shared = std::min(part.num.low, part.den.low);
  part.num.low -= shared;
  part.den.low -= shared;
  form.degree = std::max({form.degree, degree_of(part.num), degree_of(part.den)});
}

// NaN if it is not a normal number.
double power_of_two(int exponent) {
  if (std::abs(exponent) > 1022) return std::nan("");
  const std::uint64_t bits = static_cast<std::uint64_t>(exponent + 1023) << 52U;
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

// Copies c · scale / divisor to `to` and moves `to` on. Clears `in_range` if one is too small.
Polynomial scaled(const double* c, int size, double scale, double divisor, double*& to,
                  bool& in_range) {
  Polynomial p{to, size, 0};
  for (; p.size > 0 && c[p.size - 1] == 0; --p.size) ++p.low;
  for (int k = 0; k < p.size; ++k) {
    to[k] = c[k] * scale;
    if (divisor != 1) to[k] /= divisor;
    in_range &= c[k] == 0 || std::abs(to[k]) >= kSmallest;
  }
  to += p.size;
  return p;
}

}  // namespace

bool FormBuilder::build(const Term* terms, int count, double gamma, Form& form) {
  int den_exponent[kMaxTerms];
  int exponent[2] = {kNoExponent, kNoExponent};  // of A and of N
  double advance = 0;
  bool has_numerator = false;
  std::size_t total = 0;
  for (int k = 0; k < count; ++k) {
    const Term& term = terms[k];
    const bool in_numerator = term.role == Role::numerator;
    has_numerator = has_numerator || in_numerator;
    den_exponent[k] = largest_exponent(term.den, term.den_size);
    total += static_cast<std::size_t>(term.num_size + term.den_size);
    if (term.num_size == 0) continue;
    int& group = exponent[in_numerator ? 1 : 0];
    group = std::max(group, largest_exponent(term.num, term.num_size) - den_exponent[k]);
    advance = std::max(advance, -term.delay);
  }
  if (!has_numerator) exponent[1] = 0;
  if (coefficients_.size() < total) coefficients_.resize(total);

  const double scaled_gamma = gamma * power_of_two(exponent[1] - exponent[0]);
  form = {parts_.data(), 0, 1, scaled_gamma, 0, has_numerator || advance > 0, gamma == 0};
  // γ stays a normal number, and its square and its product with a coefficient stay finite.
  bool in_range = gamma == 0 || (scaled_gamma >= 1e-290 && scaled_gamma <= 1e130);
  in_range &= exponent[0] != kNoExponent && exponent[1] != kNoExponent;
  double* to = coefficients_.data();
  for (int k = 0; k < count; ++k) {
    const Term& term = terms[k];
    if (term.num_size == 0 && term.den_size == 1) continue;
    Fraction& part = parts_[static_cast<std::size_t>(form.count++)];
    part.in_numerator = term.role == Role::numerator;
    part.stated_delay = term.delay;
    part.delay = term.num_size == 0 ? 0 : term.delay + advance;
    den_exponent[k] -= lift_of(term, den_exponent[k]);
    part.den = scaled(term.den, term.den_size, power_of_two(-den_exponent[k]), 1, to, in_range);
    const double divisor = part.den.size == 1 ? part.den.c[0] : 1;
    if (part.den.size == 1) part.den.c = kOne;
    const double scale = power_of_two(-den_exponent[k] - exponent[part.in_numerator ? 1 : 0]);
    part.num = scaled(term.num, term.num_size, scale, divisor, to, in_range);
    if (term.role == Role::frequency) ++part.num.low;
    cancel_powers_of_s(part, form);
  }
  if (advance > 0 && !has_numerator) {
    parts_[static_cast<std::size_t>(form.count++)] = {kUnit, kUnit, advance, 0, true};
  }
  return in_range;
}

bool FormBuilder::build_sum(const Term* terms, int count, bool over_s, Form& form) {
  const std::size_t most = static_cast<std::size_t>(count) * 2 * (kMaxOrder + 1);
  if (coefficients_.size() < most) coefficients_.resize(most);
  form = {parts_.data(), 0, 1, 0, 0, false, true};
  double* to = coefficients_.data();
  bool in_range = true;  // not needed: no tail is bounded, and a jet allows for underflow
  for (const Term* term = terms; term != terms + count; ++term) {
    if (term->role == Role::numerator) return false;
    if (term->num_size == 0) continue;
    Fraction& part = parts_[static_cast<std::size_t>(form.count++)];
    part.den = scaled(term->den, term->den_size, 1, 1, to, in_range);
    const double divisor = part.den.size == 1 ? part.den.c[0] : 1;
    if (part.den.size == 1) part.den.c = kOne;
    part.num = scaled(term->num, term->num_size, 1, divisor, to, in_range);
    part.delay = part.stated_delay = term->delay;
    part.in_numerator = false;
    part.num.low += term->role == Role::frequency ? 1 : 0;
    part.den.low += over_s ? 1 : 0;
    cancel_powers_of_s(part, form);
  }
  return true;
}

}  // namespace snyq
