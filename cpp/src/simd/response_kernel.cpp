#include "simd/response_kernel.hpp"

#include "simd/elementary.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// Independent vectors in flight, to hide the latency of Horner's rule.
constexpr std::size_t kWays = kLanes == 8 ? 4 : 2;
constexpr std::size_t kStep = kWays * kLanes;
static_assert(kPointGroup % kStep == 0);

struct Group {
  Complex way[kWays];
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

// On the axis, p(jω) = even(-ω²) + jω odd(-ω²): one multiply-add a coefficient, not four.
template <bool OnAxis>
SNYQ_INLINE Group polynomial(const double* c, int size, const Group& s, const Real* square) {
  Group p;
  if constexpr (OnAxis) {
    int k = 2 - size % 2;
    const Real odd = splat(k == 2 ? c[0] : 0);
    for (Complex& z : p.way) z = {splat(c[k - 1]), odd};
    for (; k < size; k += 2) {
      for (std::size_t w = 0; w < kWays; ++w) {
        p.way[w] = {p.way[w].re * square[w] + c[k + 1], p.way[w].im * square[w] + c[k]};
      }
    }
    for (std::size_t w = 0; w < kWays; ++w) p.way[w].im *= s.way[w].im;
  } else {
    for (Complex& z : p.way) z = {splat(c[0]), Real{}};
    for (int k = 1; k < size; ++k) {
      for (std::size_t w = 0; w < kWays; ++w) {
        const Complex z = p.way[w];
        const Complex x = s.way[w];
        p.way[w] = {(z.re * x.re + c[k]) - z.im * x.im, z.re * x.im + z.im * x.re};
      }
    }
  }
  return p;
}

template <bool OnAxis>
SNYQ_INLINE Group delayed_numerator(const Term& term, const Group& s, const Real* square) {
  Group n = polynomial<OnAxis>(term.num, term.num_size, s, square);
  if (term.role == Role::frequency) {
    for (std::size_t w = 0; w < kWays; ++w) {
      const Complex z = n.way[w];
      n.way[w] = OnAxis ? Complex{-z.im * s.way[w].im, z.re * s.way[w].im} : z * s.way[w];
    }
  }
  if (term.delay != 0) {
    for (std::size_t w = 0; w < kWays; ++w) {
      Complex e = unit(s.way[w].im * -term.delay);
      if constexpr (!OnAxis) e = e * exp(s.way[w].re * -term.delay);
      n.way[w] = n.way[w] * e;
    }
  }
  return n;
}

// Adds the terms up as one fraction, so that the whole agent costs a single division.
template <bool OnAxis>
SNYQ_INLINE bool add_terms(const Term* terms, int count, const Group& s, const Real* square,
                           Group& top, Group& bottom) {
  bool any = false;
  bool constant_bottom = true;
  for (int k = 0; k < count; ++k) {
    const Term& term = terms[k];
    if (term.num_size == 0) continue;
    const Group n = delayed_numerator<OnAxis>(term, s, square);
    const Group d = polynomial<OnAxis>(term.den, term.den_size, s, square);
    const bool watch = k + 1 < count && (any || term.den_size > 1 || term.den[0] != 1);
    if (!any) {
      top = n;
      bottom = d;
    } else if (constant_bottom) {
      for (std::size_t w = 0; w < kWays; ++w) {
        top.way[w] = multiply_add(top.way[w], d.way[w], n.way[w] * bottom.way[w].re);
        bottom.way[w] = d.way[w] * bottom.way[w].re;
      }
    } else {
      for (std::size_t w = 0; w < kWays; ++w) {
        top.way[w] = multiply_add(top.way[w], d.way[w], n.way[w] * bottom.way[w]);
        bottom.way[w] = d.way[w] * bottom.way[w];
      }
    }
    // A product that dips into the subnormal numbers would come back without its digits.
    if (watch) {
      for (const Complex& z : bottom.way) {
        if (greater(norm(z), splat(1e-250)) != kAllLanes) return false;
      }
    }
    any = true;
    constant_bottom = constant_bottom && term.den_size == 1;
  }
  return any;
}

template <bool OnAxis>
bool respond_on(const Term* terms, int count, double scale, bool inverse, const PointSpan& points,
                double* out) {
  for (int k = 0; k < count; ++k) {
    if (terms[k].role == Role::numerator) return false;  // rare enough for the careful path
  }
  unsigned in_range = kAllLanes;
  for (std::size_t at = 0; at < points.size; at += kStep) {
    Group s;
    Real square[kWays];
    for (std::size_t w = 0; w < kWays; ++w) {
      s.way[w] = {load(points.re + at + w * kLanes), load(points.im + at + w * kLanes)};
      square[w] = -s.way[w].im * s.way[w].im;
    }
    Group top;
    Group bottom;
    if (!add_terms<OnAxis>(terms, count, s, square, top, bottom)) return false;
    for (std::size_t w = 0; w < kWays; ++w) {
      const Complex above = inverse ? top.way[w] : bottom.way[w];
      const Complex below = inverse ? bottom.way[w] : top.way[w];
      const Real size = norm(below);
      const Real other = norm(above);
      in_range &= greater(min(other, size), splat(1e-250)) & greater(splat(1e250), size + other);
      store_pairs(out + 2 * (at + w * kLanes), above * conj(below) * (1.0 / size) * splat(scale));
    }
  }
  return in_range == kAllLanes;
}

}  // namespace

bool respond(const Term* terms, int count, double scale, bool inverse, const PointSpan& points,
             double* out) {
  return points.on_axis ? respond_on<true>(terms, count, scale, inverse, points, out)
                        : respond_on<false>(terms, count, scale, inverse, points, out);
}

void raise_support(const double* values, std::size_t size, const double* cos, const double* sin,
                   std::size_t angles, double* best) {
  for (std::size_t at = 0; at < size; at += kLanes) {
    const Complex v = load_pairs(values + 2 * at);
    for (std::size_t a = 0; a < angles; ++a) {
      double* to = best + a * size + at;
      store(to, max(v.re * cos[a] + v.im * sin[a], load(to)));
    }
  }
}

}  // namespace snyq::SNYQ_ISA
