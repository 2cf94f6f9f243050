#include "simd/response_kernel.hpp"

#include "simd/elementary.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// Each term is one short loop over this many points, whose sums stay in the first cache.
constexpr std::size_t kVectors = kPointTile / kLanes;

// Squared sizes must lie within this factor of 1, so that no quotient loses digits.
constexpr double kRange = 1e200;

// The squared sizes of everything that was divided by. A NaN stays in the total.
struct Divisors {
  Real least = splat(1);
  Real total = {};

  SNYQ_INLINE Real seen(Real size) {
    least = min(size, least);
    total += size;
    return size;
  }
  [[nodiscard]] bool in_range() const {
    return (greater(least, splat(1 / kRange)) & greater(splat(kRange), total)) == kAllLanes;
  }
};

SNYQ_INLINE void store_pairs(double* to, Complex z) {
#if SNYQ_LANES == 8
  store(to, _mm512_permutex2var_pd(z.re, _mm512_set_epi64(11, 3, 10, 2, 9, 1, 8, 0), z.im));
  store(to + kLanes,
        _mm512_permutex2var_pd(z.re, _mm512_set_epi64(15, 7, 14, 6, 13, 5, 12, 4), z.im));
#elif SNYQ_LANES == 4
  const Real even = _mm256_unpacklo_pd(z.re, z.im);
  const Real odd = _mm256_unpackhi_pd(z.re, z.im);
  store(to, _mm256_permute2f128_pd(even, odd, 0x20));
  store(to + kLanes, _mm256_permute2f128_pd(even, odd, 0x31));
#elif SNYQ_LANES == 2
  store(to, Real{z.re[0], z.im[0]});
  store(to + kLanes, Real{z.re[1], z.im[1]});
#else
  to[0] = z.re;
  to[1] = z.im;
#endif
}

SNYQ_INLINE Complex load_pairs(const double* from) {
  double re[kLanes];
  double im[kLanes];
  for (std::size_t i = 0; i < kLanes; ++i) {
    re[i] = from[2 * i];
    im[i] = from[2 * i + 1];
  }
  return {load(re), load(im)};
}

template <bool OnAxis>
SNYQ_INLINE Complex point(const PointSpan& points, std::size_t v) {
  return {OnAxis ? Real{} : load(points.re + v * kLanes), load(points.im + v * kLanes)};
}

// With Size > 0, the coefficients are padded to that length and can stay in registers.
template <int Size>
class Polynomial {
 public:
  Polynomial(const double* c, int size) : c_(c), size_(size) {
    for (int k = 0; k < Size; ++k) held_[k] = splat(k + size < Size ? 0 : c[k + size - Size]);
  }

  template <bool OnAxis>
  [[nodiscard]] SNYQ_INLINE Complex at(Complex s) const {
    const int size = Size > 0 ? Size : size_;
    if (size == 1) return {coefficient(0), Real{}};
    if constexpr (OnAxis) {
      // p(jω) = even(-ω²) + jω odd(-ω²): one multiply-add a coefficient, not four.
      const Real square = s.im * s.im;
      Real first = coefficient(0);
      Real second = coefficient(1);
      for (int k = 2; k < size; k += 2) first = coefficient(k) - first * square;
      for (int k = 3; k < size; k += 2) second = coefficient(k) - second * square;
      return size % 2 == 1 ? Complex{first, second * s.im} : Complex{second, first * s.im};
    } else {
      Complex p = {coefficient(0) * s.re + coefficient(1), coefficient(0) * s.im};
      for (int k = 2; k < size; ++k) {
        p = {(p.re * s.re + coefficient(k)) - p.im * s.im, p.re * s.im + p.im * s.re};
      }
      return p;
    }
  }

 private:
  [[nodiscard]] SNYQ_INLINE Real coefficient(int k) const {
    return Size > 0 ? held_[k] : splat(c_[k]);
  }

  const double* c_;
  int size_;
  Real held_[Size > 0 ? Size : 1] = {};
};

// exp(-s delay). Neighbours on a dense contour differ by a small angle, which needs no reduction
// and a short series.
template <bool OnAxis>
void delay_factors(double delay, const PointSpan& points, Complex* factors) {
  const std::size_t vectors = points.size / kLanes;
  const auto turn_from_middle = [&](auto small_unit) {
    const Complex middle = unit(splat(-delay * points.middle));
    for (std::size_t v = 0; v < vectors; ++v) {
      factors[v] = middle * small_unit((points.middle - point<true>(points, v).im) * delay);
    }
  };
  const double widest = ::fabs(delay) * points.reach;
  if (widest <= kTinyAngle) {
    turn_from_middle([](Real x) { return tiny_unit(x); });
  } else if (widest <= kReducedAngle) {
    turn_from_middle([](Real x) { return reduced_unit(x); });
  } else {
    for (std::size_t v = 0; v < vectors; ++v) factors[v] = unit(point<true>(points, v).im * -delay);
  }
  if constexpr (!OnAxis) {
    for (std::size_t v = 0; v < vectors; ++v) {
      factors[v] = factors[v] * exp(point<false>(points, v).re * -delay);
    }
  }
}

template <bool OnAxis, int Size, bool Delayed>
void add_fraction(const Term& term, const PointSpan points, const Complex* __restrict factors,
                  Complex* __restrict sum, Divisors& divisors) {
  const Polynomial<Size> num(term.num, term.num_size);
  const Polynomial<Size> den(term.den, term.den_size);
  Divisors own = divisors;
  for (std::size_t v = 0; v < points.size / kLanes; ++v) {
    const Complex s = point<OnAxis>(points, v);
    const Complex d = den.template at<OnAxis>(s);
    const Complex n = num.template at<OnAxis>(s);
    const Complex over = conj(d * (1.0 / own.seen(norm(d))));
    sum[v] = multiply_add(Delayed ? n * factors[v] : n, over, sum[v]);
  }
  divisors = own;
}

template <bool OnAxis, bool Delayed>
void add_any_fraction(const Term& term, const PointSpan& points, const Complex* factors,
                      Complex* sum, Divisors& divisors) {
  const int size = term.num_size > term.den_size ? term.num_size : term.den_size;
  if (size <= 2) return add_fraction<OnAxis, 2, Delayed>(term, points, factors, sum, divisors);
  if (size == 3) return add_fraction<OnAxis, 3, Delayed>(term, points, factors, sum, divisors);
  if (size == 4) return add_fraction<OnAxis, 4, Delayed>(term, points, factors, sum, divisors);
  add_fraction<OnAxis, 0, Delayed>(term, points, factors, sum, divisors);
}

// M s + D
bool is_swing(const Term& term) {
  return term.role == Role::frequency && term.delay == 0 && term.num_size > 0 &&
         term.num_size <= 2 && term.den_size == 1 && term.den[0] == 1;
}

template <bool OnAxis>
void add_terms(const Term* terms, int count, Role role, const PointSpan& points, Complex* sum,
               Divisors& divisors) {
  for (const Term* term = terms; term != terms + count; ++term) {
    if (term->role != role || term->num_size == 0) continue;
    if (term->delay == 0) {
      add_any_fraction<OnAxis, false>(*term, points, nullptr, sum, divisors);
    } else {
      Complex factors[kVectors];
      delay_factors<OnAxis>(term->delay, points, factors);
      add_any_fraction<OnAxis, true>(*term, points, factors, sum, divisors);
    }
  }
}

template <bool OnAxis>
SNYQ_INLINE Complex times_s(Complex z, Complex s) {
  return OnAxis ? Complex{-z.im * s.im, z.re * s.im} : z * s;
}

// Most plants are a swing with one or two low-order devices, of which at most one is delayed. Over
// a common denominator they need one pass and one division. The polynomials are still evaluated
// apart, since their product would be worse conditioned.
constexpr int kSmallSize = 4;

bool is_small_device(const Term& term) {
  return term.role == Role::frequency && term.num_size > 0 && term.num_size <= kSmallSize &&
         term.den_size <= kSmallSize;
}

template <bool OnAxis, bool Two, bool Delayed>
bool respond_in_one_pass(const Term& swing, const Term& undelayed, const Term& last, double scale,
                         const PointSpan points, double* __restrict out) {
  const Polynomial<2> inertia(swing.num, swing.num_size);
  const Polynomial<kSmallSize> first_num(undelayed.num, undelayed.num_size);
  const Polynomial<kSmallSize> first_den(undelayed.den, undelayed.den_size);
  const Polynomial<kSmallSize> last_num(last.num, last.num_size);
  const Polynomial<kSmallSize> last_den(last.den, last.den_size);
  Complex factors[Delayed ? kVectors : 1];
  if constexpr (Delayed) delay_factors<OnAxis>(last.delay, points, factors);
  Divisors divisors;
  for (std::size_t v = 0; v < points.size / kLanes; ++v) {
    const Complex s = point<OnAxis>(points, v);
    Complex num = last_num.at<OnAxis>(s);
    Complex den = last_den.at<OnAxis>(s);
    if constexpr (Delayed) num = num * factors[v];
    divisors.seen(norm(den));
    num = multiply_add(inertia.at<OnAxis>(s), den, num);
    if constexpr (Two) {
      const Complex other = first_den.at<OnAxis>(s);
      divisors.seen(norm(other));
      num = multiply_add(first_num.at<OnAxis>(s), den, num * other);
      den = den * other;
    }
    num = times_s<OnAxis>(num, s);
    store_pairs(out + 2 * v * kLanes, (den * conj(num)) * (scale / divisors.seen(norm(num))));
  }
  return divisors.in_range();
}

// False if the agent has another shape, or a value left the range.
template <bool OnAxis>
bool respond_if_small(const Term* terms, int count, double scale, const PointSpan& points,
                      double* out) {
  if (count < 2 || count > 3 || !is_swing(terms[0])) return false;
  const bool swapped = terms[1].delay != 0;
  const Term& first = terms[swapped ? count - 1 : 1];
  const Term& last = terms[swapped ? 1 : count - 1];
  if (!is_small_device(first) || !is_small_device(last)) return false;
  if (count == 3 && first.delay != 0) return false;
  const auto one = last.delay == 0 ? respond_in_one_pass<OnAxis, false, false>
                                   : respond_in_one_pass<OnAxis, false, true>;
  const auto two = last.delay == 0 ? respond_in_one_pass<OnAxis, true, false>
                                   : respond_in_one_pass<OnAxis, true, true>;
  return (count == 2 ? one : two)(terms[0], first, last, scale, points, out);
}

template <bool OnAxis>
bool respond_on(const Term* terms, int count, double scale, bool inverse, const PointSpan points,
                double* out) {
  if (scale != 0 && !(::fabs(scale) > 1e-100 && ::fabs(scale) < 1e100)) return false;
  if (!inverse && respond_if_small<OnAxis>(terms, count, scale, points, out)) return true;
  bool has_angle = false;
  bool has_numerator = false;
  for (int k = 0; k < count; ++k) {
    has_angle = has_angle || terms[k].role == Role::angle;
    has_numerator = has_numerator || terms[k].role == Role::numerator;
  }
  const std::size_t vectors = points.size / kLanes;

  Complex h[kVectors];
  const int swings = count > 0 && is_swing(terms[0]) ? 1 : 0;
  const Polynomial<2> swing(swings > 0 ? terms[0].num : nullptr,
                            swings > 0 ? terms[0].num_size : 0);
  for (std::size_t v = 0; v < vectors; ++v) h[v] = swing.at<OnAxis>(point<OnAxis>(points, v));
  Divisors divisors;
  add_terms<OnAxis>(terms + swings, count - swings, Role::frequency, points, h, divisors);

  if (!has_angle && !has_numerator && !inverse) {
    Divisors own = divisors;
    for (std::size_t v = 0; v < vectors; ++v) {
      const Complex z = times_s<OnAxis>(h[v], point<OnAxis>(points, v));
      store_pairs(out + 2 * v * kLanes, conj(z * (scale / own.seen(norm(z)))));
    }
    return own.in_range();
  }

  Complex numerator[kVectors];
  for (std::size_t v = 0; v < vectors; ++v) {
    h[v] = times_s<OnAxis>(h[v], point<OnAxis>(points, v));
    numerator[v] = {splat(has_numerator ? 0 : 1), Real{}};
  }
  add_terms<OnAxis>(terms, count, Role::angle, points, h, divisors);
  add_terms<OnAxis>(terms, count, Role::numerator, points, numerator, divisors);
  const Complex* above = inverse ? h : numerator;
  const Complex* below = inverse ? numerator : h;
  Divisors own = divisors;
  for (std::size_t v = 0; v < vectors; ++v) {
    own.seen(norm(above[v]));
    const Complex over = conj(below[v] * (scale / own.seen(norm(below[v]))));
    store_pairs(out + 2 * v * kLanes, above[v] * over);
  }
  return own.in_range();
}

}  // namespace

bool respond(const Term* terms, int count, double scale, bool inverse, const PointSpan& points,
             double* out) {
  return points.on_axis ? respond_on<true>(terms, count, scale, inverse, points, out)
                        : respond_on<false>(terms, count, scale, inverse, points, out);
}

void raise_support(const double* values, std::size_t agents, const double* cos, const double* sin,
                   std::size_t angles, double* best) {
  for (std::size_t at = 0; at < kPointTile; at += kLanes) {
    Complex vertices[kAgentGroup];
    for (std::size_t i = 0; i < agents; ++i) {
      vertices[i] = load_pairs(values + 2 * (i * kPointTile + at));
    }
    for (std::size_t first = 0; first < angles; first += kAngleGroup) {
      double* to = best + first * kPointTile + at;
      Real most[kAngleGroup];
      for (std::size_t a = 0; a < kAngleGroup; ++a) most[a] = load(to + a * kPointTile);
      for (std::size_t i = 0; i < agents; ++i) {
        for (std::size_t a = 0; a < kAngleGroup; ++a) {
          most[a] = max(vertices[i].re * cos[first + a] + vertices[i].im * sin[first + a], most[a]);
        }
      }
      for (std::size_t a = 0; a < kAngleGroup; ++a) store(to + a * kPointTile, most[a]);
    }
  }
}

}  // namespace snyq::SNYQ_ISA
