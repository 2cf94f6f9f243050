#include "response.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "simd/response_kernel.hpp"

namespace snyq {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr std::size_t kTile = 16 * kPointGroup;

std::size_t whole_groups(std::size_t size) { return (size + kPointGroup - 1) / kPointGroup; }

// p(s) for |s| ≤ 1, and p(s) / s^degree beyond, where the powers could overflow.
Point scaled_polynomial(const double* c, int size, Point s, bool large) {
  const Point x = large ? 1.0 / s : s;
  Point p = 0;
  for (int k = 0; k < size; ++k) p = p * x + c[large ? size - 1 - k : k];
  return p;
}

// Infinite at a pole of the term.
Point term_value(const Term& term, Point s) {
  const bool large = std::abs(s) > 1;
  int num_size = term.num_size;
  int den_size = term.den_size;
  int power = term.role == Role::frequency ? 1 : 0;
  for (; term.num[num_size - 1] == 0; --num_size) ++power;
  for (; term.den[den_size - 1] == 0; --den_size) --power;
  if (large) power += num_size - den_size;
  const Point den = scaled_polynomial(term.den, den_size, s, large);
  if (den == 0.0 || (power < 0 && s == 0.0)) return kInfinity;
  Point value = scaled_polynomial(term.num, num_size, s, large) / den;
  for (; power > 0; --power) value *= s;
  for (; power < 0; ++power) value /= s;
  return term.delay == 0 ? value : value * std::exp(-term.delay * s);
}

bool is_finite(Point z) { return std::isfinite(z.real()) && std::isfinite(z.imag()); }

}  // namespace

Point careful_response(const Term* terms, int count, Point s, bool inverse) {
  Point numerator = 0;
  Point denominator = 0;
  bool has_numerator = false;
  for (const Term* term = terms; term != terms + count; ++term) {
    has_numerator = has_numerator || term->role == Role::numerator;
    if (term->num_size == 0) continue;
    (term->role == Role::numerator ? numerator : denominator) += term_value(*term, s);
  }
  if (!has_numerator) numerator = 1;
  return inverse ? denominator / numerator : numerator / denominator;
}

Points::Points(const Point* s, std::size_t size)
    : size_(size),
      re_(whole_groups(size) * kPointGroup),
      im_(re_.size()),
      off_axis_before_(whole_groups(size) + 1) {
  for (std::size_t group = 0; group < whole_groups(size); ++group) {
    bool off_axis = false;
    for (std::size_t p = group * kPointGroup; p < (group + 1) * kPointGroup; ++p) {
      const Point point = s[std::min(p, size - 1)];
      re_[p] = point.real();
      im_[p] = point.imag();
      off_axis = off_axis || point.real() != 0;
    }
    off_axis_before_[group + 1] = off_axis_before_[group] + (off_axis ? 1 : 0);
  }
}

void Points::respond(Isa isa, const Term* terms, int count, double scale, bool inverse,
                     std::size_t begin, std::size_t end, Point* out) const {
  const auto kernel = SNYQ_DISPATCH(isa, respond);
  const auto run = [&](std::size_t from, std::size_t size, Point* to) {
    const bool on_axis =
        off_axis_before_[from / kPointGroup] == off_axis_before_[(from + size) / kPointGroup];
    const PointSpan span{&re_[from], &im_[from], size, on_axis};
    if (kernel(terms, count, scale, inverse, span, reinterpret_cast<double*>(to))) return;
    for (std::size_t p = 0; p < size; ++p) {
      to[p] = scale * careful_response(terms, count, {span.re[p], span.im[p]}, inverse);
    }
  };
  const std::size_t whole = end - (end - begin) % kPointGroup;
  for (std::size_t from = begin; from < whole; from += kTile) {
    run(from, std::min(kTile, whole - from), out + (from - begin));
  }
  if (whole < end) {
    std::array<Point, kPointGroup> last;
    run(whole, kPointGroup, last.data());
    std::copy_n(last.begin(), end - whole, out + (whole - begin));
  }
}

void responses(const AgentTable& table, const double* scale, bool inverse, const Points& points,
               const Execution& execution, Point* out) {
  constexpr std::size_t kSpan = 16 * kTile;
  const std::size_t spans = (points.size() + kSpan - 1) / kSpan;
  const std::size_t chunk = kSpan / std::clamp(points.size(), kPointGroup, kSpan);
  parallel_for(execution, table.size * spans, chunk, [&](auto first, auto last, auto) {
    Term terms[kMaxTerms];
    for (std::size_t job = first; job < last; ++job) {
      const std::size_t agent = job / spans;
      const std::size_t begin = job % spans * kSpan;
      const int count = read_terms(table, agent, terms);
      points.respond(execution.isa, terms, count, scale[agent], inverse, begin,
                     std::min(points.size(), begin + kSpan), out + agent * points.size() + begin);
    }
  });
}

void support(const AgentTable& table, const double* gamma, const Points& points,
             const std::vector<double>& angles, const Execution& execution, double* out) {
  constexpr std::size_t kSpan = 2 * kPointGroup;
  std::vector<double> cos;
  std::vector<double> sin;
  for (const double angle : angles) {
    cos.push_back(std::cos(angle));
    sin.push_back(std::sin(angle));
  }
  const auto raise = SNYQ_DISPATCH(execution.isa, raise_support);
  parallel_for(execution, points.size(), kSpan, [&](auto begin, auto end, auto) {
    std::vector<double> best(angles.size() * kSpan, -kInfinity);
    std::array<Point, kSpan> values{};
    std::array<bool, kSpan> at_pole{};
    Term terms[kMaxTerms];
    for (std::size_t agent = 0; agent < table.size; ++agent) {
      const int count = read_terms(table, agent, terms);
      points.respond(execution.isa, terms, count, gamma[agent], false, begin, end, values.data());
      for (std::size_t p = 0; p < kSpan; ++p) at_pole[p] = at_pole[p] || !is_finite(values[p]);
      raise(reinterpret_cast<const double*>(values.data()), kSpan, cos.data(), sin.data(),
            angles.size(), best.data());
    }
    for (std::size_t p = 0; p < end - begin; ++p) {
      for (std::size_t a = 0; a < angles.size(); ++a) {
        out[(begin + p) * angles.size() + a] = at_pole[p] ? std::nan("") : best[a * kSpan + p];
      }
    }
  });
}

}  // namespace snyq
