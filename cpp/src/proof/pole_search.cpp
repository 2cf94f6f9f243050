#include "proof/pole_search.hpp"

#include <cmath>

#include "proof/form.hpp"
#include "proof/tail.hpp"

namespace snyq {
namespace {

using Number = std::complex<double>;

struct Dual {
  Number value, slope;
};

Dual operator*(const Dual& a, const Dual& b) {
  return {a.value * b.value, a.value * b.slope + a.slope * b.value};
}

Dual evaluate(const Polynomial& p, Number s) {
  Dual sum{};
  for (int k = 0; k < p.size + p.low; ++k) {
    sum = {sum.value * s + (k < p.size ? p.c[k] : 0), sum.slope * s + sum.value};
  }
  return sum;
}

// Newton's method stops at a step of 1e-8 |s|, which is what a double root allows. Two points
// within ten such steps count as one.

// P / P' for the cleared form.
Number newton_step(const Form& form, Number s) {
  Dual p{};
  Dual common{1, 0};
  for (const Fraction* part = form.parts; part != form.parts + form.count; ++part) {
    const Dual den = evaluate(part->den, s);
    p = p * den;
    if (!part->in_numerator) {
      const Number delay = part->delay > 0 ? std::exp(-part->delay * s) : 1;
      const Dual term = evaluate(part->num, s) * common * Dual{delay, -part->delay * delay};
      p = {p.value + term.value, p.slope + term.slope};
    }
    common = common * den;
  }
  return p.value == 0.0 ? 0 : p.value / p.slope;
}

// A pole of a term is a zero of g, so a pole of the agent there does not show in g.
bool is_hidden(const Form& form, Number s) {
  for (const Fraction* part = form.parts; part != form.parts + form.count; ++part) {
    const Dual den = evaluate(part->den, s);
    if (!part->in_numerator && std::abs(den.value) <= 1e-7 * std::abs(s * den.slope)) return true;
  }
  return false;
}

std::optional<Number> converge(const Form& form, Number s) {
  for (int iteration = 0; iteration < 60; ++iteration) {
    const Number step = newton_step(form, s);
    s -= step;
    if (std::norm(step) <= 1e-16 * std::norm(s)) {
      return Number(s.real(), std::abs(s.imag()) < 1e-7 * std::abs(s) ? 0 : std::abs(s.imag()));
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Pole> find_pole(const Term* terms, int count, const Contour& contour) {
  FormBuilder builder;
  Form form{};
  if (!builder.build(terms, count, 0, form)) return std::nullopt;
  form.cleared = true;
  Tail tail(form, contour);
  double top = 2 * contour.radius();
  while (top < 1e100 && !tail.closes(top, 1)) top *= 2;
  // Rings of starting points, from the outside in, first coarse and then fine.
  for (const int rings : {8, 256}) {
    for (int ring = 1; ring <= rings; ++ring) {
      const double size = top * std::pow(contour.radius() / top, static_cast<double>(ring) / rings);
      for (const double share : {0.98, 0.4}) {
        const auto s = converge(form, std::polar(size, share * contour.arc_angle()));
        if (s && contour.contains(*s)) return Pole{*s, is_hidden(form, *s)};
      }
    }
  }
  return std::nullopt;
}

}  // namespace snyq
