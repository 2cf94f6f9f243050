// One step of a walk by buses, for eight samples at a time: see `bus_walk.hpp`.
#pragma once

#include <memory>
#include <vector>

#include "exact/bus_pattern.hpp"
#include "exact/covering.hpp"
#include "simd/own_loop_kernel.hpp"

namespace snyq {

// For the values at a point. With kLargestError it stays under π/2.
constexpr double kLargestPointDoubt = 0.01;

// Not for sharing between threads. The pattern and the dynamics must outlive it.
class BusStep {
 public:
  BusStep(Isa isa, const BusPattern& pattern, const Dynamics& dynamics);

  // The entries of H on these spans, and then the pivots.
  const JetBlock* enclose(const Span* spans, std::size_t count);
  const JetBlock* enclose_points(const Span* points, std::size_t count);
  // Takes the centres of `h` for the samples.
  void invert(const JetBlock* h, std::size_t count);
  // Bounds M for any H within `h`.
  void bound(const JetBlock* h);

  // These hold where |t| is at most `share`.
  [[nodiscard]] double rho(std::size_t lane, double share) const;
  // On the argument of det(I + M), with the rounding of `direction`. It is infinite or NaN unless
  // every own loop keeps within a right angle.
  [[nodiscard]] double error(std::size_t lane, double share) const;
  // Of det A at the sample.
  [[nodiscard]] std::complex<double> direction(std::size_t lane) const {
    return lane_of(inverse_.direction, lane);
  }
  // For `h` at a point, as `turn_own_loops`.
  void turn_loops(const JetBlock* h, Lanes& turn, Lanes& doubt) const;

  // As Sampler::take. A sample whose phase is NaN proves nothing: it leaves its span to another
  // walk.
  void take(const std::vector<Stretch>& stretches, Sample* samples, std::size_t count);
  // For each of the points that were last enclosed, how far the argument has moved from a sample
  // that covers it, give or take `error`. It is NaN if rounding hides that.
  Lanes change_from(const Sample* const* samples, std::size_t count);

 private:
  const JetBlock* measure_pivots();
  [[nodiscard]] double share_covered(std::size_t lane) const;
  [[nodiscard]] double best_scale(std::size_t lane) const;
  void leave_if_rounding_rules(Sample& sample, std::size_t lane, double width) const;
  void keep_arguments(Sample& sample, std::size_t lane) const;

  Isa isa_;
  BusView view_;
  std::size_t entries_;
  double price_of_retry_;  // in samples
  Encloser encloser_;
  std::unique_ptr<Lanes[]> work_;
  std::vector<Lanes> weights_, arguments_;
  std::vector<Response> responses_;
  std::vector<ComplexLanes> spreads_;
  BusFinding inverse_{};
  LoopFinding loops_{};
  Swing pivots_{};
  Lanes pivot_doubt_{};
};

}  // namespace snyq
