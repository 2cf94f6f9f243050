#include "simd/site_kernel.hpp"

#include "simd/complex_lanes.hpp"

namespace snyq::SNYQ_ISA {
namespace {

SNYQ_INLINE Jet plus_one(Jet a) {
  a.c0.re += 1.0;
  a.rest += kEpsilon * abs(a.c0.re);
  return a;
}

SNYQ_INLINE Jet negated(const Jet& a) {
  const Real minus = splat(-1);
  return {a.c0 * minus, a.c1 * minus, a.c2 * minus, a.rest};
}

// (1 + angle F) (1 + voltage K) - cross F K, where an empty loop is 0.
SNYQ_INLINE Jet determinant(const RequestView& request, const SiteBlock& site,
                            const SegmentBlock& block, const SegmentBlock& mirrored,
                            std::size_t at) {
  const bool has_frequency = request.frequency != request.frequency_end;
  const Jet f = sum_of(request.frequency, request.frequency_end, block, mirrored, at);
  if (request.voltage == request.voltage_end) return plus_one(load(site.angle, at) * f);
  const Jet k = sum_of(request.voltage, request.voltage_end, block, mirrored, at);
  const Jet own = plus_one(load(site.voltage, at) * k);
  if (!has_frequency) return own;
  return own + f * (load(site.angle, at) * own + negated(load(site.cross, at) * k));
}

}  // namespace

void examine_site(const RequestView& request, const SiteBlock& site, const SegmentBlock& block,
                  const SegmentBlock& mirrored, SiteFinding& out) {
  out.proved = 0;
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    Jet f = determinant(request, site, block, mirrored, at);
    for (const auto* p = request.doubtful; p != request.doubtful_end; ++p) {
      // A positive scale leaves the argument alone, and keeps a long product in range.
      const Jet den = evaluate(*p, block.powers, at);
      f = f * (den * (1.0 / (extent(den) + den.rest)));
    }
    // The point of the chord that is nearest to 0 gives the best half-plane. Any normal is sound.
    const Real t = min(max(-dot(f.c0, f.c1) / (norm(f.c1) + kFloor), splat(-1)), splat(1));
    const Complex normal = f.c0 + f.c1 * t;
    // The three inner products and their sum round by under 8 ε of their terms.
    const Real least = dot(normal, f.c0) - abs(dot(normal, f.c1)) + min(dot(normal, f.c2), Real{});
    const Real doubt = magnitude(normal) * (f.rest * kSlack + 8 * kEpsilon * extent(f)) + kFloor;
    out.proved |= (greater(least, doubt) & greater(splat(1e280), least)) << at;
    put(out.normal, at, normal);
    store(out.nearest.lane + at, t);
  }
}

}  // namespace snyq::SNYQ_ISA
