// Orders a sparse matrix for elimination, once for every point of the contour.
#pragma once

#include <cstdint>
#include <vector>

#include "execution.hpp"
#include "simd/determinant_kernel.hpp"

namespace snyq {

// A square matrix in compressed rows, which the caller owns.
struct SparseRows {
  std::size_t size;
  const std::int64_t* start;
  const std::int64_t* column;
  const double* value;
  std::size_t entries;
};

class Pattern {
 public:
  // Entry i of h adds to the diagonal at buses[i]. With `symmetric`, the mean of L and Lᵀ is used.
  // Throws std::invalid_argument for indices out of range, or more fill than memory should hold.
  Pattern(const SparseRows& matrix, const std::vector<std::int64_t>& buses, bool symmetric,
          const Execution& execution);

  [[nodiscard]] PatternView view() const;
  [[nodiscard]] std::size_t size() const { return node_.size(); }
  [[nodiscard]] std::size_t nodes() const { return nodes_; }
  // The bus that each column stands for.
  [[nodiscard]] const std::vector<Index>& order() const { return order_; }
  // The number of updates in one factorisation.
  [[nodiscard]] double cost() const { return cost_; }

  // The room that `measure_phase` needs, in Lanes.
  [[nodiscard]] std::size_t work_size() const {
    return size() + (symmetric_ ? 1 : 2) * (slots_ * kLanesPerSlot + longest_ * kLanesPerSide);
  }
  // For each entry of h, the sum of |L| over its row and column, halved.
  [[nodiscard]] const std::vector<double>& stiffness() const { return stiffness_; }

 private:
  void link_targets();
  void share_slots();

  bool symmetric_;
  std::size_t nodes_;
  std::vector<Index> order_, start_, row_, node_, target_at_, targets_, slot_, open_start_, opens_;
  std::vector<double> lower_, upper_, roundings_, stiffness_;
  std::size_t slots_ = 0;
  std::size_t longest_ = 0;
  double cost_ = 0;
};

}  // namespace snyq
