// What is known of a plant's 2×2 gain K(s) on a piece of a contour.
#pragma once

#include <array>
#include <cmath>
#include <complex>

#include "simd/proof_kernel.hpp"

namespace snyq {

// |z| to two roundings, but never below it by what underflows. It is far quicker than std::abs.
inline double modulus(std::complex<double> z) {
  return std::sqrt(z.real() * z.real() + z.imag() * z.imag()) + 1e-150;
}

// A function of t in [-1, 1] that is within `rest` of Σ terms[k] t^k. The rest may be infinite, and
// is never NaN. Like a jet's it is a rounded sum of products of positive numbers, so whoever relies
// on it multiplies by kRestSlack first.
struct GainEntry {
  std::array<std::complex<double>, 3> terms{};
  double rest = 0;

  [[nodiscard]] double extent() const {
    return modulus(terms[0]) + modulus(terms[1]) + modulus(terms[2]);
  }

  // The factor may be two roundings off. The product and the sum add one each.
  void add(const GainEntry& other, double factor) {
    for (std::size_t k = 0; k < 3; ++k) terms[k] += factor * other.terms[k];
    rest += factor * (other.rest + 2 * kEpsilon * other.extent()) + kEpsilon * extent();
    if (!(rest < HUGE_VAL)) *this = {{}, HUGE_VAL};
  }
};

// Covers nine million roundings, of which a rest of the largest plant has under a million.
constexpr double kRestSlack = 1 + 1e-9;

// By rows: the MW and the Mvar that a plant holds back, per Hz and per unit of voltage at its bus.
using PortGain = std::array<GainEntry, 4>;

}  // namespace snyq
