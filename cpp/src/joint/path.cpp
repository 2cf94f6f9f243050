#include "joint/path.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace snyq::joint {

Path::Path(std::vector<Stretch> boundary, std::complex<double> foot,
           const std::vector<Segment>& segments)
    : stretches_(std::move(boundary)),
      first_segment_(stretches_.size()),
      foot_(foot),
      reach_(std::max(0.0, -foot.real())) {
  if (stretches_.empty() || !stretches_[0].is_arc())
    throw std::invalid_argument("path: must start with an arc");
  for (const Stretch& stretch : stretches_)
    ends_.push_back({stretch.at(0), stretch.at(stretch.length())});
  const auto add = [&](Segment segment) {
    if (segment.to.imag() < segment.from.imag()) std::swap(segment.from, segment.to);
    if (segment.from.imag() < 0) throw std::invalid_argument("path: a segment lies below the axis");
    reach_ = std::max({reach_, -segment.from.real(), -segment.to.real()});
    stretches_.emplace_back(segment.from, segment.to, false);
    ends_.push_back(segment);
  };
  std::for_each(segments.begin(), segments.end(), add);
  add({foot, {foot.real(), kFarthest}});
}

std::vector<Piece> Path::between(double low, double high) const {
  std::vector<Piece> pieces;
  if (low == 0) pieces.push_back({0, 0, stretches_[0].length()});
  for (std::size_t k = 1; k < stretches_.size(); ++k) {
    const double bottom = ends_[k].from.imag(), top = ends_[k].to.imag();
    const double length = stretches_[k].length();
    const auto place = [&](double height) {
      if (height <= bottom) return 0.0;
      return height >= top ? length
                           : std::min(length, (height - bottom) * (length / (top - bottom)));
    };
    if (place(low) < place(high)) pieces.push_back({k, place(low), place(high)});
  }
  return pieces;
}

Piece Path::at_height(double height) const {
  for (const Piece& piece : between(std::max(height, 1e-300), kFarthest)) {
    if (piece.stretch < first_segment_ || piece.stretch == line())
      return {piece.stretch, piece.from, piece.from};
  }
  throw std::invalid_argument("path: the height is out of range");
}

}  // namespace snyq::joint
