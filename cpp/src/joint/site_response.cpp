#include "joint/site_response.hpp"

#include <algorithm>
#include <stdexcept>

#include "proof/contour.hpp"

namespace snyq::joint {
namespace {

// Past the degree that is kept, so many more coefficients are worked out and not just bounded.
constexpr std::size_t kMoreDegrees = 2;
constexpr std::size_t kMostDegree = 4, kArcTerms = 20;

// Coefficients in t, with room for a leaf's polynomial times an arc's series.
template <typename T>
using Chebyshev = std::array<T, kChebyshevNodes + kArcTerms>;

// t T_k = (T_{k-1} + T_{k+1}) / 2. The sum of the coefficients' magnitudes does not grow.
template <typename T>
Chebyshev<T> times_t(const Chebyshev<T>& p) {
  Chebyshev<T> out{};
  out[1] = p[0];
  for (std::size_t k = 1; k + 1 < p.size(); ++k) {
    out[k - 1] += p[k] / 2.0;
    out[k + 1] += p[k] / 2.0;
  }
  return out;
}

// A function that is within `rest` of Σ terms[k] t^k.
struct Factor {
  std::vector<Complex> terms;
  double rest;

  [[nodiscard]] double extent() const {
    double sum = 0;
    for (const Complex term : terms) sum += modulus(term);
    return sum;
  }
};

// `unit` times s / 2π. An arc is s₀ exp(jφt), whose series leaves out at most φ^n / n! for real φt.
// Its term k has under 4 k + 6 roundings, and those of a line have 4.
Factor hertz_over(const Span& span, double unit) {
  const double scale = unit / (2 * kPi);
  Factor hertz{{span.centre * scale, span.tangent * scale}, span.blur * scale};
  if (span.on_arc) {
    const Complex turn(0, std::abs(span.tangent) / std::abs(span.centre));
    while (hertz.terms.size() <= kArcTerms)
      hertz.terms.push_back(hertz.terms.back() * turn / static_cast<double>(hertz.terms.size()));
    hertz.rest += modulus(hertz.terms.back());
    hertz.terms.pop_back();
  }
  hertz.rest += static_cast<double>(4 * hertz.terms.size() + 6) * kEpsilon * hertz.extent();
  return hertz;
}

// How a factor times each Chebyshev polynomial of a leaf reads on a piece.
struct Restriction {
  // By order and polynomial. Up to the degree they are of powers of t, and then of T_k(t).
  std::vector<std::vector<Complex>> weights;
  std::vector<double> left_out;
};

// T_k(x) for x = a + b t, by T_{k+1} = 2 x T_k - T_{k-1}. A polynomial of 16 terms that is at most
// 1 has coefficients that add up to under √32 < 6. So a step's five roundings are under
// 5 · 18 · ε/2, and each later step passes them on by |U_n| ≤ n + 1, which gives 23 k² ε in all.
std::vector<Chebyshev<double>> shifted_polynomials(std::size_t count, double a, double b) {
  std::vector<Chebyshev<double>> found(count, Chebyshev<double>{});
  found[0][0] = 1;
  if (count > 1) found[1] = {a, b};
  for (std::size_t k = 2; k < count; ++k) {
    const Chebyshev<double> raised = times_t(found[k - 1]);
    for (std::size_t j = 0; j <= k; ++j)
      found[k][j] = 2 * (a * found[k - 1][j] + b * raised[j]) - found[k - 2][j];
  }
  return found;
}

// `blur` bounds the error of x. T_k has a slope of at most k², or a tenth more just outside [-1,
// 1].
Restriction restricted(const std::vector<Chebyshev<double>>& shifted, double blur,
                       const Factor& factor, std::size_t degree) {
  const std::size_t kept = degree + 1 + kMoreDegrees;
  Restriction out{std::vector(kept, std::vector<Complex>(shifted.size())), {}};
  const double extent = factor.extent();
  for (std::size_t k = 0; k < shifted.size(); ++k) {
    Chebyshev<Complex> product{};
    for (std::size_t j = factor.terms.size(); j-- > 0;) {
      product = times_t(product);
      for (std::size_t i = 0; i <= k; ++i) product[i] += factor.terms[j] * shifted[k][i];
    }
    const auto square = static_cast<double>(k * k);
    double left_out = factor.rest + extent * square * (23 * kEpsilon + 1.1 * blur);
    // Each step of Horner's rule has three roundings, of coefficients that add up to under 6.
    left_out += static_cast<double>(9 * factor.terms.size()) * kEpsilon * extent;
    for (std::size_t i = kept; i < k + factor.terms.size(); ++i) left_out += modulus(product[i]);
    // T₂ = 2t² - 1, T₃ = 4t³ - 3t and T₄ = 8t⁴ - 8t² + 1. Their coefficients add up to at most 17.
    const auto c = [&](std::size_t i) { return i <= degree ? product[i] : 0.0; };
    const std::array<Complex, kMostDegree + 1> powers{
        c(0) - c(2) + c(4), c(1) - 3.0 * c(3), 2.0 * c(2) - 8.0 * c(4), 4.0 * c(3), 8.0 * c(4)};
    left_out += 17 * 6 * kEpsilon * extent;
    for (std::size_t i = 0; i < kept; ++i) {
      out.weights[i][k] = i <= degree ? powers[i] : product[i];
      left_out += rounding_of_sum(kChebyshevNodes) * modulus(out.weights[i][k]);
    }
    out.left_out.push_back(blur < 1e-4 ? left_out : HUGE_VAL);
  }
  return out;
}

}  // namespace

SiteResponse::SiteResponse(const Equations& equations, const std::vector<std::size_t>& buses,
                           double base_mva, const Path& path, double share,
                           const Execution& execution)
    : isa_(execution.isa),
      path_(path),
      unit_(1 / base_mva),
      cover_(equations, buses, {path.stretches().begin(), path.stretches().end() - 1}, path.foot(),
             0, share, true, execution, nullptr),
      interpolator_(isa_, cover_) {
  // A cover cuts the line in two.
  for (const Leaf& leaf : cover_.leaves()) {
    const double rise = leaf.stretch > path.line() ? cover_.stretches()[path.line()].length() : 0;
    leaves_.push_back({std::min(leaf.stretch, path.line()), leaf.from + rise, leaf.to + rise});
  }
}

// The leaf that goes on from the piece's start, or their number past the top. The very end of a
// stretch belongs to its last leaf.
std::size_t SiteResponse::leaf_at(const Piece& piece) const {
  auto leaf = std::partition_point(leaves_.begin(), leaves_.end(), [&](const Piece& x) {
    return x.stretch < piece.stretch || (x.stretch == piece.stretch && x.to <= piece.from);
  });
  if (leaf != leaves_.end() && leaf->stretch != piece.stretch) --leaf;
  return static_cast<std::size_t>(leaf - leaves_.begin());
}

Piece SiteResponse::unbroken(Piece piece) const {
  if (!(piece.stretch <= path_.line() && 0 <= piece.from && piece.from <= piece.to))
    throw std::invalid_argument("piece: is not on the path");
  const std::size_t leaf = leaf_at(piece);
  if (leaf < leaves_.size()) piece.to = std::min(piece.to, leaves_[leaf].to);
  return piece;
}

void SiteResponse::hold(std::size_t leaf) {
  if (leaf == held_) return;
  const std::size_t size = 2 * cover_.sites();
  if (leaf == leaves_.size()) {
    const FarResponse& far = cover_.far();
    series_ = {{far.limit.begin(), far.limit.end()}, {}, far.weights, far.error};
  } else {
    const Leaf& own = cover_.leaves()[leaf];
    series_.coefficients.resize(kChebyshevNodes * size * size);
    series_.error = interpolator_.of_whole(own, series_.coefficients.data());
    series_.weights.assign(own.weights.data(), own.weights.data() + size);
  }
  series_.sizes.resize(series_.coefficients.size());
  std::transform(series_.coefficients.begin(), series_.coefficients.end(), series_.sizes.begin(),
                 [](Complex z) { return modulus(z); });
  held_ = leaf;
}

// `hertz` bounds the factor of the angles' rows.
void SiteResponse::set_error(const std::vector<double>& weights, double error, double hertz,
                             EnclosedMatrix& out) const {
  for (std::size_t i = 0; i < out.size; ++i) {
    out.right.push_back(1 / std::sqrt(weights[i]));
    out.left.push_back(out.right[i] * error * (i % 2 == 0 ? hertz : unit_));
  }
}

EnclosedMatrix SiteResponse::over(const Piece& piece, std::size_t degree) {
  if (unbroken(piece).to != piece.to || degree > kMostDegree)
    throw std::invalid_argument("piece: must lie in one leaf, and have a degree up to 4");
  hold(leaf_at(piece));
  const std::size_t size = 2 * cover_.sites(), area = size * size;
  const std::size_t count = series_.coefficients.size() / area;
  double a = 0, b = 0, blur = 0;
  if (held_ < leaves_.size()) {
    const Piece& leaf = leaves_[held_];
    const double half = (leaf.to - leaf.from) / 2;
    a = (piece.middle() - leaf.middle()) / half;
    b = (piece.to - piece.from) / 2 / half;
    // Both middles, the leaf's ends and its rise are each off by a rounding of the leaf's end.
    blur = 4 * kEpsilon * (1 + leaf.to / half);
  }
  const std::vector<Chebyshev<double>> shifted = shifted_polynomials(count, a, b);
  const Factor hertz = hertz_over(path_.span(piece), unit_);
  const std::array<Restriction, 2> of_rows{
      restricted(shifted, blur, hertz, degree),
      restricted(shifted, blur, {{unit_}, kEpsilon * unit_}, degree)};

  EnclosedMatrix out{size, degree, std::vector<Complex>((degree + 1) * area), {}, {}, {}};
  out.rest.resize(area);
  std::vector<const Complex*> rows(count);
  std::vector<Complex> higher(size);
  for (std::size_t i = 0; i < size; ++i) {
    const Restriction& restriction = of_rows[i % 2];
    double* rest = &out.rest[i * size];
    for (std::size_t k = 0; k < count; ++k) {
      rows[k] = &series_.coefficients[k * area + i * size];
      const double* sizes = &series_.sizes[k * area + i * size];
      for (std::size_t j = 0; j < size; ++j) rest[j] += restriction.left_out[k] * sizes[j];
    }
    for (std::size_t order = 0; order < restriction.weights.size(); ++order) {
      Complex* to = order <= degree ? &out.terms[order * area + i * size] : higher.data();
      combine(isa_, restriction.weights[order], rows, size, to);
      for (std::size_t j = 0; j < size && order > degree; ++j) rest[j] += modulus(higher[j]);
    }
  }
  set_error(series_.weights, series_.error, hertz.extent() + hertz.rest, out);
  return out;
}

EnclosedMatrix SiteResponse::beyond(double from) const {
  if (!(from >= top())) throw std::invalid_argument("tail: starts below the top of the cover");
  const FarResponse& far = cover_.far();
  const double hertz = unit_ * from / (2 * kPi);
  EnclosedMatrix out{2 * cover_.sites(), 0, {}, {}, {}, {}};
  for (std::size_t x = 0; x < far.limit.size(); ++x) {
    const double value = far.limit[x] * (x / out.size % 2 == 0 ? hertz : unit_);
    out.terms.emplace_back(value);
    out.rest.push_back(3 * kEpsilon * std::abs(value));  // five roundings
  }
  set_error(far.weights, far.error, hertz, out);
  return out;
}

}  // namespace snyq::joint
