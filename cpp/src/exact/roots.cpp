#include "exact/roots.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "simd/solve_kernel.hpp"

namespace snyq {
namespace {

using Point = std::complex<double>;

constexpr int kMostSteps = 24;
constexpr std::size_t kChunk = 8 * kBlock;

// Steps are short beside a pole too, but there they grow. A root without a full set of vectors is
// known only to the square root of ε.
bool has_settled(double change, double change_before, int steps) {
  if (steps == kMostSteps) return change < 1e-6;
  return change < 1e-12 || (change < 3e-8 && change < 0.9 * change_before);
}

// Inverse iteration on eight vectors at a time.
class Iteration {
 public:
  Iteration(Isa isa, const Pattern& pattern, const Dynamics& dynamics)
      : encloser(isa, dynamics),
        x(pattern.size()),
        isa_(isa),
        view_(pattern.view()),
        factors_(std::size_t{view_.start[view_.size]} * (view_.symmetric ? 1 : 2)),
        spare_(pattern.size()) {}

  // Starts a lane from a vector that depends on the seed alone.
  void restart(std::size_t lane, std::uint64_t seed) {
    for (ComplexLanes& entry : x) {
      seed = (seed + 1) * 6364136223846793005ULL + 1442695040888963407ULL;
      entry.re.lane[lane] = static_cast<double>(seed >> 40U) * 0x1p-23 - 1;
      entry.im.lane[lane] = 0;
    }
  }

  // Factorises just beside the points, since at a root itself the last pivot could be zero.
  void move_to(const std::array<Point, kBlock>& points, std::size_t lanes) {
    view_.lanes = lanes;
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      spans_[lane] = {points[lane] * Point(1 + 1e-11, 1e-11), 1e-9 * std::abs(points[lane]), false,
                      0};
    }
    encloser.enclose(spans_.data(), lanes);
    SNYQ_DISPATCH(isa_, factorise)(view_, encloser.jets(), factors_.data());
  }

  void step(bool transposed) {
    SNYQ_DISPATCH(isa_, iterate)
    (view_, encloser.jets(), factors_.data(), transposed, x.data(), spare_.data(), step_, growth_);
  }

  [[nodiscard]] Point estimate(std::size_t lane) const {
    return spans_[lane].centre + spans_[lane].tangent.real() * lane_of(step_, lane);
  }

  // The quotient can also stand still between two roots. Only beside one does x grow this much.
  [[nodiscard]] bool is_near_root(std::size_t lane) const { return growth_.lane[lane] > 1e-4; }

  Encloser encloser;
  std::vector<ComplexLanes> x;

 private:
  Isa isa_;
  PatternView view_;
  std::vector<ComplexLanes> factors_, spare_;
  std::array<Span, kBlock> spans_{};
  ComplexLanes step_{};
  Lanes growth_{};
};

}  // namespace

void refine_roots(const Pattern& pattern, const Dynamics& dynamics, Point* guesses,
                  std::size_t count, const Execution& execution) {
  parallel_for(execution, count, kChunk, [&](std::size_t next, std::size_t end, std::size_t) {
    Iteration iteration(execution.isa, pattern, dynamics);
    std::array<Point, kBlock> points{};
    points.fill(guesses[next]);
    std::array<Point*, kBlock> owners{};
    std::array<int, kBlock> steps{};
    std::array<double, kBlock> changes{};
    for (;;) {
      for (std::size_t lane = 0; lane < kBlock && next < end; ++lane) {
        if (owners[lane] != nullptr) continue;
        iteration.restart(lane, next);
        owners[lane] = &guesses[next++];
        points[lane] = *owners[lane];
        steps[lane] = 0;
        changes[lane] = 0;
      }
      std::size_t lanes = kBlock;
      while (lanes > 0 && owners[lanes - 1] == nullptr) --lanes;
      if (lanes == 0) return;
      iteration.move_to(points, lanes);
      iteration.step(false);
      iteration.step(false);
      for (std::size_t lane = 0; lane < kBlock; ++lane) {
        if (owners[lane] == nullptr) continue;
        const Point estimate = iteration.estimate(lane);
        const double change = std::abs(estimate - points[lane]) / std::abs(points[lane]);
        const bool settled = has_settled(change, changes[lane], ++steps[lane]);
        changes[lane] = change;
        if (settled || !std::isfinite(change) || steps[lane] == kMostSteps) {
          *owners[lane] = settled && iteration.is_near_root(lane) ? estimate : std::nan("");
          owners[lane] = nullptr;
        } else {
          points[lane] += (estimate - points[lane]) * std::min(1.0, 0.7 / change);
        }
      }
    }
  });
}

void mode_shapes(const Pattern& pattern, const Dynamics& dynamics, const Point* roots,
                 std::size_t count, const Execution& execution, Point* shapes, Point* shares) {
  const PatternView view = pattern.view();
  parallel_for(execution, count, kChunk, [&](std::size_t begin, std::size_t end, std::size_t) {
    Iteration iteration(execution.isa, pattern, dynamics);
    for (std::size_t first = begin; first < end; first += kBlock) {
      std::array<Point, kBlock> points{};
      for (std::size_t lane = 0; lane < kBlock; ++lane) {
        points[lane] = roots[std::min(first + lane, end - 1)];
        iteration.restart(lane, first + lane);
      }
      iteration.move_to(points, kBlock);
      iteration.step(false);
      iteration.step(false);
      const std::vector<ComplexLanes> right = iteration.x;
      for (int k = 0; k < 2 && !view.symmetric; ++k) iteration.step(true);
      for (std::size_t lane = 0; lane < kBlock && first + lane < end; ++lane) {
        for (std::size_t k = 0; k < view.size; ++k) {
          shapes[(first + lane) * view.size + pattern.order()[k]] = lane_of(right[k], lane);
        }
        std::for_each_n(view.placed, pattern.entries(), [&](const Placed& at) {
          shares[(first + lane) * pattern.entries() + at.entry] =
              lane_of(iteration.x[at.row], lane) * lane_of(right[at.column], lane) *
              get(iteration.encloser.jets()[at.entry], 1, lane);
        });
      }
    }
  });
}

}  // namespace snyq
