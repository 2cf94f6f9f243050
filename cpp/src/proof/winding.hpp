// The argument principle, from one half-plane for each segment.
#pragma once

#include <cmath>
#include <optional>

#include "proof/contour.hpp"

namespace snyq {

// On each segment P lies within a right angle of that segment's normal. Neighbours share a point,
// so their normals are less than π apart, and the shorter way round between them is P's way.
// Only signs are compared, so no rounding builds up.
class Winding {
 public:
  void step(double re, double im) {
    if (!started_) {
      // P(radius) is real, so it has the sign of `re`.
      half_turns_ = re > 0 ? 0 : im < 0 ? 1 : -1;
      started_ = true;
      first_ = {re, im};
    } else if ((im < 0) != below()) {
      // Rounding keeps the order of two products, or makes them equal.
      const double forward = re_ * im;
      const double backward = im_ * re;
      clear_ = clear_ && forward != backward;
      if (im < 0 && forward > backward) half_turns_ += 2;
      if (below() && forward < backward) half_turns_ -= 2;
    }
    re_ = re;
    im_ = im;
  }

  [[nodiscard]] bool below() const { return im_ < 0; }

  // P's turn in units of π, if the last segment ends on the real axis, where P is real again.
  [[nodiscard]] std::optional<int> half_turns() const {
    if (!clear_) return std::nullopt;
    return half_turns_ + (re_ > 0 ? 0 : below() ? -1 : 1);
  }

  // P's anticlockwise turns, if the last segment ends where the first began.
  [[nodiscard]] std::optional<int> closed_turns() const {
    Winding start, end = *this;
    start.step(first_.real(), first_.imag());
    end.step(first_.real(), first_.imag());
    if (!started_ || !end.clear_) return std::nullopt;
    return (end.half_turns_ - start.half_turns_) / 2;
  }

  // The zeros of P in Ω, given that past the last segment, whose end has the argument `end_angle`,
  // P stays within less than a right angle of ±s^power. The way back to the real axis is there.
  // The whole path runs clockwise, so its upper half turns P by -π for each zero.
  [[nodiscard]] std::optional<int> zeros(bool negative, int power, double end_angle) const {
    if (!clear_) return std::nullopt;
    const double last = std::atan2(below() ? im_ : std::abs(im_), re_);
    const int sign = negative ? 1 : 0;
    const double turns = (last - sign * kPi - power * end_angle) / (2 * kPi);
    return -(half_turns_ + sign + 2 * static_cast<int>(std::floor(turns + 0.5)));
  }

 private:
  double re_ = 0, im_ = 0;
  std::complex<double> first_;
  int half_turns_ = 0;  // P's turn so far is the principal argument of the normal plus this · π
  bool started_ = false;
  bool clear_ = true;
};

}  // namespace snyq
