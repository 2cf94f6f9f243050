// One lane of a block of jets, as complex numbers.
#pragma once

#include <complex>
#include <cstddef>

#include "simd/proof_kernel.hpp"

namespace snyq {

inline void set(JetBlock& jet, std::size_t order, std::size_t lane, std::complex<double> value) {
  jet.re[order][lane] = value.real();
  jet.im[order][lane] = value.imag();
}

inline std::complex<double> get(const JetBlock& jet, std::size_t order, std::size_t lane) {
  return {jet.re[order][lane], jet.im[order][lane]};
}

}  // namespace snyq
