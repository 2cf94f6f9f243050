// A real sparse matrix with a 2×2 block for each pair of buses, and Gaussian elimination on it.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace snyq {

// By rows.
using BusBlock = std::array<double, 4>;

inline double determinant_of(const BusBlock& a) { return a[0] * a[3] - a[1] * a[2]; }
BusBlock inverse_of(const BusBlock& a);

// Where a block is held, so is the one across the diagonal.
class BusMatrix {
 public:
  struct Entry {
    std::size_t column;
    BusBlock value;
  };

  explicit BusMatrix(std::size_t buses) : rows_(buses), place_(buses) {}

  [[nodiscard]] const std::vector<Entry>& row(std::size_t bus) const { return rows_[bus]; }
  BusBlock& at(std::size_t row, std::size_t column);
  // By the numbers of two unknowns: 2b is the angle of bus b, and 2b + 1 its voltage.
  void add(std::size_t row, std::size_t column, double value) {
    at(row / 2, column / 2)[2 * (row % 2) + column % 2] += value;
  }
  // With its own block as the pivot. Its row and column are then empty.
  void eliminate(std::size_t bus);

 private:
  std::vector<Entry>::iterator find(std::size_t row, std::size_t column);

  std::vector<std::vector<Entry>> rows_;
  // For the row at hand, where each column was last seen.
  std::vector<std::size_t> place_;
};

}  // namespace snyq
