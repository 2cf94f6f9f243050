#include "exact/stretch.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace snyq {
namespace {

// These only set the speed: what lies in no band is walked step by step.
constexpr double kFirstRatio = 1.6;
constexpr int kDeepest = 24;

}  // namespace

Stretch::Stretch(std::complex<double> from, std::complex<double> to, bool on_arc)
    : from_(from),
      length_(on_arc ? std::abs(from) * (std::arg(to) - std::arg(from)) : std::abs(to - from)),
      on_arc_(on_arc),
      rises_(!on_arc && from.real() == to.real() && 0 < from.imag() && from.imag() < to.imag()) {
  if (!(length_ > 0 && length_ < 1e150 && std::abs(from) < 1e150)) {
    throw std::invalid_argument("contour: a stretch needs a finite length above zero");
  }
  direction_ = (to - from) / length_;
}

std::complex<double> Stretch::at(double place) const {
  return on_arc_ ? from_ * std::polar(1.0, place / std::abs(from_)) : from_ + direction_ * place;
}

Span Stretch::around(double place, double half_width) const {
  const std::complex<double> centre = at(place);
  const std::complex<double> tangent =
      on_arc_ ? centre * std::complex<double>(0, 1 / std::abs(from_)) : direction_;
  const double size = std::abs(from_.real()) + std::abs(from_.imag()) + place + half_width;
  return {centre, tangent * half_width, on_arc_, (on_arc_ ? 16 : 4) * kEpsilon * size};
}

Span Stretch::over(double from, double to) const {
  Span span = around((from + to) / 2, (to - from) / 2);
  span.blur += 2 * kEpsilon * to;
  return span;
}

double Stretch::between(double from, double to) const {
  const double offset = std::abs(from_.real()) + std::abs(from_.imag());
  const bool leaves_origin = !on_arc_ && (direction_ * std::conj(from_)).real() > 0;
  if (!leaves_origin || to + offset < 4 * (from + offset)) return (from + to) / 2;
  return std::sqrt(from + offset) * std::sqrt(to + offset) - offset;
}

std::vector<Band> find_bands(const Stretch& stretch, Encloser& encloser, int depth) {
  struct Trial {
    double from, to;
    int depth;
  };
  std::vector<Trial> trials;
  const double start = stretch.at(0).imag();
  for (double from = 0; from < stretch.length();) {
    const double to = std::min(stretch.length(), (start + from) * kFirstRatio - start);
    trials.push_back({from, to, 0});
    from = to;
  }
  // Breadth first, and with a budget: an agent that is barely damped would split for ever.
  const std::size_t budget = 2 * trials.size() + (std::size_t{1} << static_cast<unsigned>(depth));
  std::vector<Band> pieces;
  std::array<Span, kBlock> spans{};
  for (std::size_t next = 0; next < trials.size();) {
    const std::size_t count = std::min(kBlock, trials.size() - next);
    for (std::size_t lane = 0; lane < count; ++lane) {
      const Trial& trial = trials[next + lane];
      spans[lane] = stretch.around((trial.from + trial.to) / 2, (trial.to - trial.from) / 2);
    }
    const SideFinding found = encloser.enclose(spans.data(), count);
    for (std::size_t lane = 0; lane < count; ++lane) {
      const Trial trial = trials[next + lane];
      const unsigned bit = 1U << lane;
      const int side = (found.above & bit) != 0 ? 1 : (found.below & bit) != 0 ? -1 : 0;
      const bool hopeful = ((found.centre_above | found.centre_below) & bit) != 0;
      if (side == 0 && trial.depth < (hopeful ? kDeepest : depth - 7) && trials.size() < budget) {
        const double middle = (trial.from + trial.to) / 2;
        trials.push_back({trial.from, middle, trial.depth + 1});
        trials.push_back({middle, trial.to, trial.depth + 1});
      } else {
        pieces.push_back({trial.from, trial.to, side});
      }
    }
    next += count;
  }
  std::sort(pieces.begin(), pieces.end(), [](auto& a, auto& b) { return a.from < b.from; });
  std::vector<Band> bands;
  for (const Band& piece : pieces) {
    if (!bands.empty() && bands.back().side == piece.side) {
      bands.back().to = piece.to;
    } else {
      bands.push_back(piece);
    }
  }
  return bands;
}

}  // namespace snyq
