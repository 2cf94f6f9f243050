// A piece of a contour, and the bands on it in which every agent is damped, or none is.
#pragma once

#include <complex>
#include <vector>

#include "exact/dynamics.hpp"

namespace snyq {

// A straight line, or an anticlockwise arc round the origin in the upper half-plane. A place on it
// is the distance from its start.
class Stretch {
 public:
  // Throws std::invalid_argument unless the ends are finite and an arc runs anticlockwise.
  Stretch(std::complex<double> from, std::complex<double> to, bool on_arc);

  [[nodiscard]] double length() const { return length_; }
  [[nodiscard]] bool is_arc() const { return on_arc_; }
  // Whether it runs straight up, above the real axis.
  [[nodiscard]] bool rises() const { return rises_; }
  [[nodiscard]] std::complex<double> at(double place) const;
  [[nodiscard]] Span around(double place, double half_width) const;
  [[nodiscard]] Span over(double from, double to) const;
  // Halfway between two places: in the logarithm of the frequency, if they are far apart in that.
  [[nodiscard]] double between(double from, double to) const;

 private:
  std::complex<double> from_, direction_;
  double length_;
  bool on_arc_, rises_;
};

// Im h_i has the sign `side` for all i between these places. A side of 0 claims nothing.
struct Band {
  double from, to;
  int side;
};

// Covers a rising stretch, in order. A larger `depth` finds narrower bands, for more work.
std::vector<Band> find_bands(const Stretch& stretch, Encloser& encloser, int depth);

}  // namespace snyq
