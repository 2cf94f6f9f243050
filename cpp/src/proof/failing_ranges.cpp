#include "proof/failing_ranges.hpp"

#include <algorithm>
#include <cmath>

// With c = cos θ, a code asks for f(h) = c |h|² + γ Re(e^{-jθ} h) > 0. Here h = a + b.
namespace snyq {
namespace {

constexpr int kSamplesOfArcPiece = 6;
constexpr double kRangeSampleRatio = 1.03;
constexpr std::size_t kMostRangeSamples = 4096;
// Vertices have died away this far past the last band's start.
constexpr double kPastLastBand = 16;
// How far into a failing range to point, beside where it starts: enough to fail in spite of
// rounding, and of the tolerance of `marginal`.
constexpr double kInside = 0.01;

double real_product(Point a, Point b) { return a.real() * b.real() + a.imag() * b.imag(); }

double just_inside(double start, double end) {
  return std::min(start * (1 + kInside), (start + end) / 2);
}

}  // namespace

// A band's ends are where it is hardest to meet, so both are sampled with its own θ.
FailingRanges::Samples FailingRanges::samples_of(const Code& code) {
  Samples samples;
  const auto add = [&](Position position, double theta) {
    if (samples.s.size() >= kMostRangeSamples) return;
    samples.s.push_back(code.contour.at(position));
    samples.turn.push_back(direction(theta));
  };
  double from = 0;
  for (const Piece& piece : code.schedule.arc) {
    for (int k = 0; k <= kSamplesOfArcPiece; ++k) {
      add({true, from + (piece.until - from) * k / kSamplesOfArcPiece}, piece.theta);
    }
    from = piece.until;
  }
  samples.on_arc = samples.s.size();
  from = code.contour.line_start();
  for (const Piece& piece : code.schedule.line) {
    const double to = piece.until < HUGE_VAL ? piece.until : kPastLastBand * from;
    if (!(to > from)) continue;
    const int count = static_cast<int>(std::log(to / from) / std::log(kRangeSampleRatio)) + 1;
    for (int k = 0; k <= count; ++k) {
      add({false, from * std::pow(to / from, 1.0 * k / count)}, piece.theta);
    }
    from = to;
  }
  return samples;
}

FailingRanges::FailingRanges(Isa isa, const Code& code)
    : isa_(isa),
      samples_(samples_of(code)),
      points_(samples_.s.data(), samples_.s.size()),
      staying_(points_.size()),
      changing_(points_.size()) {}

void FailingRanges::respond(const std::vector<Term>& staying, const std::vector<Term>& changing) {
  points_.respond(isa_, staying.data(), static_cast<int>(staying.size()), 1, true, 0,
                  points_.size(), staying_.data());
  points_.respond(isa_, changing.data(), static_cast<int>(changing.size()), 1, true, 0,
                  points_.size(), changing_.data());
}

// More delay turns b by an angle u, and f = level + Re(swing e^{ju}). That fails within
// acos(level / |swing|) of where the two oppose.
double FailingRanges::added_delay(const std::vector<Term>& staying,
                                  const std::vector<Term>& changing, double gamma) {
  respond(staying, changing);
  const double sense = -std::copysign(1.0, changing.front().delay);
  double nearest = HUGE_VAL;
  for (std::size_t k = samples_.on_arc; k < points_.size(); ++k) {
    const Point a = staying_[k];
    const Point b = changing_[k];
    const Point turn = samples_.turn[k];
    const double level =
        turn.real() * (real_product(a, a) + real_product(b, b)) + gamma * real_product(turn, a);
    const Point swing = std::conj(2 * turn.real() * a + gamma * turn) * b;
    const double square = real_product(swing, swing);
    if (!(level * std::abs(level) < square)) continue;
    const double half = std::acos(std::max(-1.0, level / std::sqrt(square)));
    const double middle = kPi - sense * std::arg(swing);
    if (middle <= half) continue;
    nearest = std::min(nearest, just_inside(middle - half, middle + half) / samples_.s[k].imag());
  }
  return nearest;
}

// With b times k, f = square k² + linear k + level, which fails between its roots.
double FailingRanges::gain(const std::vector<Term>& staying, const std::vector<Term>& changing,
                           double gamma) {
  respond(staying, changing);
  double nearest = HUGE_VAL;
  for (std::size_t k = 0; k < points_.size(); ++k) {
    const Point a = staying_[k];
    const Point b = changing_[k];
    const Point turn = samples_.turn[k];
    const double square = turn.real() * real_product(b, b);
    const double linear = real_product(2 * turn.real() * a + gamma * turn, b);
    const double level = turn.real() * real_product(a, a) + gamma * real_product(turn, a);
    const double discriminant = linear * linear - 4 * square * level;
    if (!(linear < 0 && discriminant > 0)) continue;
    const double sum = std::sqrt(discriminant) - linear;
    const double start = 2 * level / sum;
    const double end = square > 0 ? sum / (2 * square) : HUGE_VAL;
    if (start > 1) nearest = std::min(nearest, just_inside(start, end));
  }
  return nearest;
}

}  // namespace snyq
