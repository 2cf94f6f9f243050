#include "proof/contour.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace snyq {
namespace {

void require(bool holds, const std::string& complaint) {
  if (!holds) throw std::invalid_argument(complaint);
}

void check_pieces(const std::vector<Piece>& pieces, double end, const std::string& name) {
  require(!pieces.empty() && pieces.back().until == end, name + ": the pieces must reach its end");
  double from = 0;
  for (const Piece& piece : pieces) {
    require(piece.until > from, name + ": the pieces must end in rising order, above zero");
    require(piece.until <= 1e100 || piece.until == end, name + ": a piece ends past 1e100");
    require(std::abs(piece.theta) <= kRightAngle, name + ": an angle lies outside [-pi/2, pi/2]");
    from = piece.until;
  }
}

}  // namespace

Contour::Contour(double radius, double shift, double damping_ratio, double tilt_top)
    : radius_(radius),
      shift_(shift),
      damping_ratio_(damping_ratio),
      slope_(damping_ratio / std::sqrt((1 - damping_ratio) * (1 + damping_ratio))),
      tilt_top_(damping_ratio > 0 ? tilt_top : 0),
      arc_angle_(std::acos(shift / radius - damping_ratio)),
      line_start_(radius * std::sin(arc_angle_)) {
  // Within these limits s³ is a normal number. Up to half the radius, the shift leaves the arc's
  // angle at 60° or more, where its arccosine is well conditioned.
  require(radius >= 1e-100 && radius <= 1e100, "radius: must lie between 1e-100 and 1e100");
  require(shift >= 0 && shift <= radius / 2, "tolerance: must lie between 0 and half the radius");
  require(damping_ratio >= 0 && damping_ratio < 1, "damping_ratio: must be at least 0 and below 1");
  require(shift == 0 || damping_ratio == 0, "tolerance: must be 0 with a damping ratio");
  require(damping_ratio == 0 || (tilt_top > radius && tilt_top <= 1e100),
          "damping_up_to: must lie above the radius, and below 1e100");
  // The sine loses relative accuracy as the arc's angle nears π.
  if (damping_ratio > 0) line_start_ = radius * damping_ratio / slope_;
}

std::complex<double> Contour::at(Position position) const {
  if (position.on_arc) return radius_ * direction(position.x * arc_angle_);
  return {shift_ - slope_ * std::min(position.x, tilt_top_), position.x};
}

bool Contour::contains(std::complex<double> s) const {
  return std::abs(s) > radius_ && s.real() > at({false, std::abs(s.imag())}).real();
}

void check_schedule(const Schedule& schedule) {
  check_pieces(schedule.arc, 1, "arc");
  check_pieces(schedule.line, HUGE_VAL, "line");
  require(std::abs(schedule.line.back().theta) < kRightAngle,
          "line: the last angle must lie inside (-pi/2, pi/2), since vertices tend to 0");
}

std::complex<double> direction(double theta) {
  if (std::abs(theta) == kRightAngle) return {0, std::copysign(1.0, theta)};
  return {std::cos(theta), std::sin(theta)};
}

}  // namespace snyq
