// Where roots are counted, and the paths that bound such places.
#pragma once

#include <complex>
#include <vector>

namespace snyq {

using Complex = std::complex<double>;

// A straight line, or an arc round the origin in the upper half-plane.
struct Leg {
  Complex start, end;
  bool on_arc = false;
};

// The roots outside `radius` that grow, or that miss the damping ratio. Past `up_to` rad/s they
// need only the decay rate that the ratio gives there, since a delay has roots at every frequency.
struct Region {
  double radius = 0, damping_ratio = 0, up_to = 15.707963267948966;

  // The upper half of the edge, from the real axis to where it runs straight up. With no damping
  // ratio, it runs along Re s = shift.
  [[nodiscard]] std::vector<Leg> legs(double shift = 0) const;
  // Re s on the edge at this frequency, outside the radius.
  [[nodiscard]] double edge(double frequency) const;
  // The damping ratio of the region whose edge passes through s. For a growing root it is its own.
  [[nodiscard]] double damping_at(Complex s) const;
  [[nodiscard]] Region with_ratio(double ratio) const { return {radius, ratio, up_to}; }
  [[nodiscard]] Region with_radius(double other) const { return {other, damping_ratio, up_to}; }
};

// The corners in anticlockwise order. It lies above the real axis, or is its own mirror image.
using Polygon = std::vector<Complex>;

std::vector<Leg> sides_of(const Polygon& polygon);
// How many roots each one inside stands for: two above the real axis, for its conjugate.
int mirror_weight(const Polygon& polygon);

inline double damping_of(Complex s) { return -s.real() / std::abs(s); }
// A root with Im s > 0 stands for its conjugate too.
inline int root_weight(Complex s) { return s.imag() > 0 ? 2 : 1; }

}  // namespace snyq
