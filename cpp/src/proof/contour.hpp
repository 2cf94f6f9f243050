// The region that a certificate clears, its boundary, and an angle θ along that boundary.
#pragma once

#include <complex>
#include <vector>

namespace snyq {

constexpr double kPi = 3.141592653589793;
constexpr double kRightAngle = kPi / 2;  // as θ, this number stands for π/2 exactly
// A real part on the tilted line is at most six roundings off, and this is 90 of them.
constexpr double kReachSlack = 1 + 1e-14;

// A place on the upper half of the boundary: a fraction of the arc, or Im s along the line.
struct Position {
  bool on_arc = false;
  double x = 0;

  bool operator<(const Position& other) const {
    return on_arc != other.on_arc ? on_arc : x < other.x;
  }
};

// Ω = { |s| > radius, Re s > shift - slope · min(|Im s|, tilt_top) }, where the slope is that of
// the damping ratio. A contour is shifted or tilted, never both. Coefficients are real, so the
// upper half of the boundary is enough: the arc from s = radius, then the line upwards.
class Contour {
 public:
  // Throws std::invalid_argument unless these describe such a region.
  explicit Contour(double radius, double shift = 0, double damping_ratio = 0, double tilt_top = 0);

  [[nodiscard]] double radius() const { return radius_; }
  [[nodiscard]] double shift() const { return shift_; }
  [[nodiscard]] double damping_ratio() const { return damping_ratio_; }
  [[nodiscard]] double slope() const { return slope_; }
  [[nodiscard]] double tilt_top() const { return tilt_top_; }
  [[nodiscard]] double arc_angle() const { return arc_angle_; }
  [[nodiscard]] double line_start() const { return line_start_; }
  // No point of Ω lies further left than -reach.
  [[nodiscard]] double reach() const { return slope_ * tilt_top_ * kReachSlack; }

  [[nodiscard]] std::complex<double> at(Position position) const;
  [[nodiscard]] bool contains(std::complex<double> s) const;

 private:
  double radius_, shift_, damping_ratio_, slope_, tilt_top_, arc_angle_, line_start_;
};

// θ holds from the end of the piece before up to `until`.
struct Piece {
  double until;
  double theta;
};

// A piecewise-constant θ. The last arc piece runs until 1. The last line piece runs until
// infinity, and also holds on the arc at infinity.
struct Schedule {
  std::vector<Piece> arc{{1, 0}};
  std::vector<Piece> line{{HUGE_VAL, 0}};
};

// Throws std::invalid_argument unless the pieces are in order, cover the contour, and have
// |θ| ≤ π/2, with |θ| < π/2 in the last.
void check_schedule(const Schedule& schedule);

// e^{jθ}, exact at ±π/2.
std::complex<double> direction(double theta);

}  // namespace snyq
