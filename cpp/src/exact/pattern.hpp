// Orders a sparse matrix for elimination, once for every point of the contour.
#pragma once

#include <cstdint>
#include <vector>

#include "execution.hpp"
#include "simd/weight_kernel.hpp"

namespace snyq {

// A square matrix in compressed rows, which the caller owns.
struct SparseRows {
  std::size_t size;
  const std::int64_t* start;
  const std::int64_t* column;
  const double* value;
  std::size_t entries;
};

// The row and column of an entry of H.
struct Place {
  std::size_t row, column;
};

// The room that `measure_phase` needs, in Lanes.
inline std::size_t work_size(const PatternView& p) {
  return p.size * kLanesPerNode +
         (p.symmetric ? 1 : 2) * (p.slots * kLanesPerSlot + p.longest * kPanel * kLanesPerSide);
}

class Pattern {
 public:
  // The places differ. With `symmetric`, the mean of L and Lᵀ is used, and H must be diagonal.
  // If `stages` is not empty, each unknown is eliminated after all those of a lower stage.
  // Within a stage, `ranks` give the order if there are any, but a weak pivot still waits.
  // Throws std::invalid_argument for indices out of range, or more fill than memory should hold.
  Pattern(const SparseRows& matrix, const std::vector<Place>& places, bool symmetric,
          const std::vector<std::uint8_t>& stages, const Execution& execution,
          const std::vector<Index>& ranks = {});

  [[nodiscard]] PatternView view() const;
  [[nodiscard]] MovingView moving() const {
    return {moving_.size(), moving_.data(), terms_.data()};
  }
  [[nodiscard]] std::size_t terms() const { return terms_.size(); }
  [[nodiscard]] std::size_t size() const { return order_.size(); }
  [[nodiscard]] std::size_t entries() const { return placed_.size(); }
  // The unknown that each column stands for, and the column of each unknown.
  [[nodiscard]] const std::vector<Index>& order() const { return order_; }
  [[nodiscard]] const std::vector<Index>& position() const { return position_; }
  // The number of updates in one factorisation.
  [[nodiscard]] double cost() const { return cost_; }

  // For each column, the sum of |L| over it and its row, halved.
  [[nodiscard]] const std::vector<double>& stiffness() const { return stiffness_; }

  // For each column, its scales in each zone of frequency: see scales.hpp. It may be empty.
  std::vector<NodeWeights> zone_scales;

 private:
  void place(const std::vector<Place>& places);
  void list_moving();
  void link_targets();
  void share_slots();

  bool symmetric_;
  std::vector<Index> order_, position_, start_, row_, target_at_, targets_, slot_, open_start_,
      opens_, placed_start_;
  std::vector<Placed> placed_;
  std::vector<MovingRow> moving_;
  std::vector<RowTerm> terms_;
  std::vector<double> lower_, upper_, roundings_, stiffness_;
  std::size_t slots_ = 0;
  std::size_t longest_ = 0;
  double cost_ = 0;
};

}  // namespace snyq
