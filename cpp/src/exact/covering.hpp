// Covers a contour with samples, each of which proves something on a span round it.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "exact/pattern.hpp"
#include "exact/stretch.hpp"

namespace snyq {

// A sample must cover this share of its span, so that no part of the weights counts for more.
constexpr double kLeastShare = 0.09;
static_assert(kLeastShare * kRestWeight > 1);
// Under π/2 by 0.02. That is room for the rounding of a sample's own argument, which is a few ε for
// each of at most ten million pivots.
constexpr double kLargestError = 1.55;

enum class Obstacle : std::uint8_t { none, precision, work_limit };

struct Sample {
  std::size_t stretch;
  int band;  // they count up along the contour
  int side;  // as in Band
  double place;
  double width;    // to each side, as it was tried
  double covered;  // to each side; 0 if the sample failed
  double reach;    // what a span of the right width would cover

  // Of a walk: the argument, which in a band is the sum of the pivots', and the series of its
  // change in the distance over `width`.
  double phase;
  std::array<double, kLogOrder> turn;
  std::complex<double> step;  // Newton's
  // Of a cover: a bound on the weighted inverse, and the weights.
  double bound;
  std::vector<float> weights;
  // Of a walk by buses: what its own loops need of its responses, and each pivot's argument.
  std::vector<std::complex<double>> responses;
  std::vector<float> arguments;
};

// Not for sharing between threads.
class Sampler {
 public:
  Sampler() = default;
  Sampler(const Sampler&) = delete;
  Sampler& operator=(const Sampler&) = delete;
  virtual ~Sampler() = default;
  // Fills in up to eight samples, given each one's stretch, side, place and width.
  virtual void take(const std::vector<Stretch>& stretches, Sample* samples, std::size_t count) = 0;
};

// The samples in order. Neighbours either touch or share a band. With an obstacle there are none.
struct Covering {
  std::vector<Sample> samples;
  Obstacle obstacle = Obstacle::none;
  std::complex<double> where;
};

// What a sample reached at some |s|, on a matrix like this one.
struct Pace {
  double size, reach;
};

// `bands` cover each stretch in order. Of one with a side, only the ends are covered. `progress` is
// called on the calling thread with the share that is done. `paces` are by rising size, and may be
// none. They choose the first samples, and so only set the speed. `most_samples` lowers the limit
// on work. Up to `blocks` calls of samplers run at once, and 0 chooses that by the pattern's cost.
Covering cover_stretches(const Pattern& pattern, const std::vector<Stretch>& stretches,
                         const std::vector<std::vector<Band>>& bands,
                         const std::function<std::unique_ptr<Sampler>()>& new_sampler,
                         const Execution& execution, const std::function<void(double)>& progress,
                         const std::vector<Pace>& paces = {}, double most_samples = HUGE_VAL,
                         std::size_t blocks = 0);

}  // namespace snyq
