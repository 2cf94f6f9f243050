// Real and complex vectors of the width that SNYQ_LANES gives.
//
// Files in this folder use no standard containers and no inline functions from outside
// snyq::SNYQ_ISA: the linker keeps one copy of those, and it might be the AVX-512 one.
#pragma once

#include <math.h>  // NOLINT(modernize-deprecated-headers): the C functions are never inline

#include <cstddef>
#include <cstdint>
#include <cstring>

#if SNYQ_LANES > 2
#include <immintrin.h>
#endif

#if SNYQ_LANES > 1
#define SNYQ_INLINE inline __attribute__((always_inline))
#define SNYQ_FLATTEN __attribute__((flatten))
#else
#define SNYQ_INLINE inline
#define SNYQ_FLATTEN
#endif

namespace snyq::SNYQ_ISA {

constexpr std::size_t kLanes = SNYQ_LANES;

#if SNYQ_LANES > 1
using Real = double __attribute__((vector_size(8 * SNYQ_LANES)));
using Bits = std::uint64_t __attribute__((vector_size(8 * SNYQ_LANES)));
#else
using Real = double;
using Bits = std::uint64_t;
#endif

SNYQ_INLINE Real splat(double x) { return x - Real{}; }

SNYQ_INLINE Real load(const double* from) {
  Real x;
  std::memcpy(&x, from, sizeof x);
  return x;
}

SNYQ_INLINE void store(double* to, Real x) { std::memcpy(to, &x, sizeof x); }

SNYQ_INLINE Bits to_bits(Real x) {
  Bits b;
  std::memcpy(&b, &x, sizeof b);
  return b;
}

SNYQ_INLINE Real from_bits(Bits b) {
  Real x;
  std::memcpy(&x, &b, sizeof x);
  return x;
}

SNYQ_INLINE Real abs(Real x) { return from_bits(to_bits(x) & 0x7fffffffffffffffULL); }

// Both give b if either is NaN.
#if SNYQ_LANES == 8
SNYQ_INLINE Real max(Real a, Real b) { return _mm512_maskz_max_pd(0xff, a, b); }
SNYQ_INLINE Real min(Real a, Real b) { return _mm512_maskz_min_pd(0xff, a, b); }
#elif SNYQ_LANES == 4
SNYQ_INLINE Real max(Real a, Real b) { return _mm256_max_pd(a, b); }
SNYQ_INLINE Real min(Real a, Real b) { return _mm256_min_pd(a, b); }
#else
SNYQ_INLINE Real max(Real a, Real b) { return a > b ? a : b; }
SNYQ_INLINE Real min(Real a, Real b) { return a < b ? a : b; }
#endif

SNYQ_INLINE Real sqrt(Real x) {
#if SNYQ_LANES == 8
  return _mm512_maskz_sqrt_pd(0xff, x);
#elif SNYQ_LANES == 4
  return _mm256_sqrt_pd(x);
#elif SNYQ_LANES == 2
  return Real{::sqrt(x[0]), ::sqrt(x[1])};
#else
  return ::sqrt(x);
#endif
}

// Bit i is set where a > b in lane i, and so never where there is a NaN.
SNYQ_INLINE unsigned greater(Real a, Real b) {
#if SNYQ_LANES == 8
  return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
#elif SNYQ_LANES == 4
  return static_cast<unsigned>(_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ)));
#elif SNYQ_LANES == 2
  return (a[0] > b[0] ? 1U : 0U) | (a[1] > b[1] ? 2U : 0U);
#else
  return a > b ? 1U : 0U;
#endif
}

constexpr unsigned kAllLanes = (1U << kLanes) - 1;

struct Complex {
  Real re, im;
};

SNYQ_INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
SNYQ_INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
SNYQ_INLINE Complex operator*(Complex a, Real b) { return {a.re * b, a.im * b}; }
SNYQ_INLINE Complex operator*(Complex a, Complex b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
SNYQ_INLINE Complex conj(Complex a) { return {a.re, -a.im}; }
SNYQ_INLINE Real norm(Complex a) { return a.re * a.re + a.im * a.im; }
// Re(conj(a) b)
SNYQ_INLINE Real dot(Complex a, Complex b) { return a.re * b.re + a.im * b.im; }

// a b + c and c - a b, in the order that fuses into four multiply-adds.
SNYQ_INLINE Complex multiply_add(Complex a, Complex b, Complex c) {
  return {(c.re + a.re * b.re) - a.im * b.im, (c.im + a.re * b.im) + a.im * b.re};
}
SNYQ_INLINE Complex multiply_subtract(Complex a, Complex b, Complex c) {
  return {(c.re - a.re * b.re) + a.im * b.im, (c.im - a.re * b.im) - a.im * b.re};
}

}  // namespace snyq::SNYQ_ISA
