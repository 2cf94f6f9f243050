#include "response.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace snyq {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::size_t padded(std::size_t size, std::size_t group) {
  return (size + group - 1) / group * group;
}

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
    : size_(size), re_(padded(size, kPointGroup)), im_(re_.size()) {
  for (std::size_t from = 0; from < size; from += kPointTile) {
    const std::size_t to = std::min(from + kPointTile, re_.size());
    bool on_axis = true;
    double low = kInfinity;
    double high = -kInfinity;
    for (std::size_t p = from; p < to; ++p) {
      const Point point = s[std::min(p, size - 1)];
      re_[p] = point.real();
      im_[p] = point.imag();
      on_axis = on_axis && point.real() == 0;
      low = std::min(low, point.imag());
      high = std::max(high, point.imag());
    }
    tiles_.push_back(
        {&re_[from], &im_[from], to - from, on_axis, low / 2 + high / 2, high / 2 - low / 2});
  }
}

void Points::respond(Isa isa, const Term* terms, int count, double scale, bool inverse,
                     std::size_t begin, std::size_t end, Point* out) const {
  const auto kernel = SNYQ_DISPATCH(isa, respond);
  const auto run = [&](const PointSpan& tile, Point* to) {
    if (kernel(terms, count, scale, inverse, tile, reinterpret_cast<double*>(to))) return;
    for (std::size_t p = 0; p < tile.size; ++p) {
      to[p] = scale * careful_response(terms, count, {tile.re[p], tile.im[p]}, inverse);
    }
  };
  for (std::size_t from = begin; from < end; from += kPointTile) {
    const PointSpan& tile = tiles_[from / kPointTile];
    if (from + tile.size <= end) {
      run(tile, out + (from - begin));
    } else {
      std::array<Point, kPointTile> last;
      run(tile, last.data());
      std::copy_n(last.begin(), end - from, out + (from - begin));
    }
  }
}

void responses(const AgentTable& table, const double* scale, bool inverse, const Points& points,
               const Execution& execution, Point* out) {
  constexpr std::size_t kSpan = 64 * kPointTile;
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
  std::vector<double> cos(padded(angles.size(), kAngleGroup));
  std::vector<double> sin(cos.size());
  for (std::size_t a = 0; a < angles.size(); ++a) {
    cos[a] = std::cos(angles[a]);
    sin[a] = std::sin(angles[a]);
  }
  const auto raise = SNYQ_DISPATCH(execution.isa, raise_support);
  parallel_for(execution, points.size(), kPointTile, [&](auto begin, auto end, auto) {
    std::vector<double> best(cos.size() * kPointTile, -kInfinity);
    std::vector<Point> values(kAgentGroup * kPointTile);
    std::array<Point, kPointTile> spoilt{};  // stays 0 unless a value is infinite or NaN
    Term terms[kMaxTerms];
    for (std::size_t first = 0; first < table.size; first += kAgentGroup) {
      const std::size_t agents = std::min(kAgentGroup, table.size - first);
      for (std::size_t i = 0; i < agents; ++i) {
        check_interrupt();
        Point* row = &values[i * kPointTile];
        const int count = read_terms(table, first + i, terms);
        points.respond(execution.isa, terms, count, gamma[first + i], false, begin, end, row);
        for (std::size_t p = 0; p < kPointTile; ++p) spoilt[p] += 0.0 * row[p];
      }
      raise(reinterpret_cast<const double*>(values.data()), agents, cos.data(), sin.data(),
            cos.size(), best.data());
    }
    for (std::size_t p = 0; p < end - begin; ++p) {
      for (std::size_t a = 0; a < angles.size(); ++a) {
        out[(begin + p) * angles.size() + a] =
            spoilt[p] == 0.0 ? best[a * kPointTile + p] : std::nan("");
      }
    }
  });
}

}  // namespace snyq
