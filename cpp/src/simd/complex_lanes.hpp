// What the kernels of the exact criterion share: complex vectors in memory, and sums of fractions.
#pragma once

#include "simd/agent_jets.hpp"
#include "simd/dynamics_kernel.hpp"

namespace snyq::SNYQ_ISA {

SNYQ_INLINE Complex get(const ComplexLanes& from, std::size_t at) {
  return {load(from.re.lane + at), load(from.im.lane + at)};
}

SNYQ_INLINE void put(ComplexLanes& to, std::size_t at, Complex z) {
  store(to.re.lane + at, z.re);
  store(to.im.lane + at, z.im);
}

SNYQ_INLINE Complex coefficient(const JetBlock& jet, std::size_t order, std::size_t at) {
  return {load(jet.re[order] + at), load(jet.im[order] + at)};
}

SNYQ_INLINE Real taxicab(Complex z) { return abs(z.re) + abs(z.im); }
SNYQ_INLINE Complex reciprocal(Complex z) { return conj(z) * (1.0 / norm(z)); }

// z times the power of two that brings it near 1.
SNYQ_INLINE Complex rescaled(Complex z) {
  return z * from_bits(0x7fe0000000000000ULL - (to_bits(taxicab(z)) & 0x7ff0000000000000ULL));
}

// Jets and entries are written a vector at a time. Whole structs go through string instructions,
// which double a kernel's time.
SNYQ_INLINE void assign(Complex& to, Complex z) {
  to.re = z.re;
  to.im = z.im;
}

SNYQ_INLINE Jet sum_of(const Fraction* first, const Fraction* end, const SegmentBlock& block,
                       const SegmentBlock& mirrored, std::size_t at) {
  Jet sum{};
  for (const Fraction* part = first; part != end; ++part) {
    Jet term = evaluate(part->num, block.powers, at);
    Sizes size{};
    if (part->den.size + part->den.low > 1) {
      Jet den = evaluate(part->den, block.powers, at);
      if (part->den.size > kLongPolynomial) {  // its square could overflow
        const Real scale = 1.0 / extent(den);
        den = den * scale;
        term = term * scale;
      }
      term = divide(term, den, size);
    } else if (part->delay != 0) {
      size = sizes(term);
    }
    if (part->delay != 0) {
      term = delayed(term, size, fabs(part->delay), part->delay > 0 ? block : mirrored, at).jet;
    }
    sum = part == first ? term : sum + term;
  }
  return sum;
}

}  // namespace snyq::SNYQ_ISA
