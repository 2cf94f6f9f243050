// The curves that no root may cross, in the upper half-plane.
#pragma once

#include <complex>
#include <vector>

#include "exact/stretch.hpp"

namespace snyq::joint {

// In rad/s. Whatever does not fall off by then is undecided.
constexpr double kFarthest = 1e12;

// Two places on a stretch. Its parameter t runs from -1 to 1, in proportion.
struct Piece {
  std::size_t stretch;
  double from, to;

  [[nodiscard]] double middle() const { return (from + to) / 2; }
};

struct Segment {
  std::complex<double> from, to;
};

// Its stretches are the arc round the origin, any ray of one damping ratio, any segments within the
// region, and last the line that runs straight up.
class Path {
 public:
  // `boundary` has the arc and the ray, and ends at the foot of the line.
  Path(std::vector<Stretch> boundary, std::complex<double> foot,
       const std::vector<Segment>& segments);

  [[nodiscard]] const std::vector<Stretch>& stretches() const { return stretches_; }
  [[nodiscard]] std::size_t line() const { return stretches_.size() - 1; }
  [[nodiscard]] std::complex<double> foot() const { return foot_; }
  // No point lies further left than minus this.
  [[nodiscard]] double reach() const { return reach_; }
  [[nodiscard]] Span span(const Piece& piece) const {
    return stretches_.at(piece.stretch).over(piece.from, piece.to);
  }

  // The parts of the straight stretches with low ≤ Im s ≤ high, and the arc too if `low` is 0.
  // Bands that share an edge leave no gap.
  [[nodiscard]] std::vector<Piece> between(double low, double high) const;
  // The point of the ray or the line at this height, or else the end of the arc.
  [[nodiscard]] Piece at_height(double height) const;

 private:
  std::vector<Stretch> stretches_;
  std::vector<Segment> ends_;  // of the straight stretches, the lower one first
  std::size_t first_segment_;
  std::complex<double> foot_;
  double reach_;
};

}  // namespace snyq::joint
