// Rigorous bounds on one agent over a block of contour segments, one segment a lane.
#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace snyq {

constexpr std::size_t kBlock = 8;
constexpr unsigned kWholeBlock = (1U << kBlock) - 1;
constexpr double kEpsilon = 0x1p-52;  // twice what one rounding can lose
// With more coefficients than this, the powers of s cancel so far that their remainders swamp the
// sum: by 2^(n/2) for n equal lags. Such a polynomial is expanded round each centre instead.
constexpr int kLongPolynomial = 24;

// Σ c[k] s^(low + size - 1 - k). The first and last coefficients are not zero.
struct Polynomial {
  const double* c;
  int size;
  int low;
};

// num / den · exp(-s delay), with delay ≥ 0 but in a plain sum. A constant denominator is 1.
struct Fraction {
  Polynomial num, den;
  double delay;
  double stated_delay;  // before advances were shifted out: equal only if truly equal
  bool in_numerator;
};

// An agent's vertex as gamma · N / A, scaled so that the coefficients of both sums are near 1.
// N is the sum of the fractions that are `in_numerator`, or 1 without any, and A sums the rest.
//
// The kernel works with a pair P, Q such that Q / P = N / A. It is (A, 1) in the plain form. In
// the cleared form, both are multiplied by every denominator, so the zeros of P are the poles.
struct Form {
  const Fraction* parts;
  int count;
  int degree;  // the highest power of s in any polynomial
  double gamma;
  double reversed_gamma;  // takes the place of gamma where cos θ < 0
  bool cleared;
  bool poles_only;  // ignore θ and γ: prove only that P has no zero
};

// Encloses a function on each segment: it is within `rest` of Σ (re[k] + j im[k]) t^k, |t| ≤ 1.
struct alignas(64) JetBlock {
  double re[3][kBlock];
  double im[3][kBlock];
  double rest[kBlock];
};

struct alignas(64) SegmentBlock {
  JetBlock s;
  double cos[kBlock], sin[kBlock];  // of θ
  double reach[kBlock];             // Re s ≥ -reach, and reach ≥ 0
  const JetBlock* powers;           // of s, from `raise_powers`, up to the form's degree
  bool on_axis;                     // every centre has Re s = 0
  bool reaches_left;                // some reach is above 0
  bool reversed;                    // some cos θ is below 0
};

// Masks have a bit for each segment.
struct alignas(64) BlockFinding {
  // On a proved segment, Re(conj(normal) P) > 0 throughout.
  double normal_re[kBlock], normal_im[kBlock];
  double margin[kBlock];  // sin(m) |sin(m)| at the centre, for the angle m to the half-plane's edge
  unsigned proved;        // Re(e^{jθ} (1 + vertex)) > 0 and P ≠ 0 on the whole segment
  unsigned violated;      // that fails at the centre
  unsigned normal_below;  // Im normal < 0
  unsigned damped;        // Im vertex < 0 at the centre
};

// The function fleet + A (1 + x coupling), for a plain form A, and every complex x that lies
// within `doubt` of `reactance`.
struct SlowLoop {
  const JetBlock* fleet;
  const JetBlock* coupling;
  double reactance, doubt;
};

SNYQ_FOR_EACH_ISA(void raise_powers(const JetBlock& s, int degree, JetBlock* powers))
SNYQ_FOR_EACH_ISA(void examine(const Form& form, const SegmentBlock& block, BlockFinding& out))
// Adds the plain form's A to `sum`.
SNYQ_FOR_EACH_ISA(void add_sum(const Form& form, const SegmentBlock& block, JetBlock& sum))
// Proves that the loop's function has no zero. It is `violated` where x could make one.
SNYQ_FOR_EACH_ISA(void examine_slow(const Form& form, const SegmentBlock& block,
                                    const SlowLoop& loop, BlockFinding& out, JetBlock& function))
// P and Q themselves. In the cleared form, the pair has a positive scale of its own on each
// segment. `rest` is NaN or infinite where no bound was found.
SNYQ_FOR_EACH_ISA(void enclose(const Form& form, const SegmentBlock& block, JetBlock& p,
                               JetBlock& q))

}  // namespace snyq
