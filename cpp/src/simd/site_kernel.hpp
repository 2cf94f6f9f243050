// det(I + Z K) for one request at one site, with one segment of the contour in each lane.
#pragma once

#include "simd/dynamics_kernel.hpp"

namespace snyq {

// The site's s Z_θP, its Z_VQ, and the product s Z_θQ Z_VP.
struct SiteBlock {
  JetBlock angle, voltage, cross;
};

// The request's loops are the sums [frequency, frequency_end) and [voltage, voltage_end).
struct RequestView {
  const Fraction *frequency, *frequency_end, *voltage, *voltage_end;
  // The determinant is multiplied by these, so that their roots are counted with it.
  const Polynomial *doubtful, *doubtful_end;
};

struct SiteFinding {
  ComplexLanes normal;  // on a proved segment, Re(conj(normal) f) > 0 throughout
  Lanes nearest;        // the t at which f comes nearest to 0, roughly
  unsigned proved;      // a bit for each segment
};

SNYQ_FOR_EACH_ISA(void examine_site(const RequestView& request, const SiteBlock& site,
                                    const SegmentBlock& block, const SegmentBlock& mirrored,
                                    SiteFinding& out))

}  // namespace snyq
