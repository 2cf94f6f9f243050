#include "exact/fold.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace snyq {
namespace {

// Past this many neighbours, the fill costs a walk more than the bus does.
constexpr std::size_t kMostFoldedLinks = 4;
// On ‖D⁻¹‖ times the largest block of the bus's row and column, for its own block D. A fold then
// errs by some 30² ε of that block at worst, which is under the 1e-10 that the power flow leaves.
constexpr double kMostFoldGrowth = 30;

// By rows.
using Square = std::array<double, 4>;

Square square_product(const Square& a, const Square& b) {
  return {a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2],
          a[2] * b[1] + a[3] * b[3]};
}

double square_norm(const Square& a) {
  return std::abs(a[0]) + std::abs(a[1]) + std::abs(a[2]) + std::abs(a[3]);
}

// The constant terms between buses. Where a block is held, so is the one across the diagonal.
class BusMatrix {
 public:
  struct Block {
    std::size_t column;
    Square value;
  };

  explicit BusMatrix(std::size_t buses) : rows_(buses) {}

  [[nodiscard]] const std::vector<Block>& row(std::size_t bus) const { return rows_[bus]; }

  Square& at(std::size_t row, std::size_t column) {
    if (const auto found = find(row, column); found != rows_[row].end()) return found->value;
    if (row != column) rows_[column].push_back({row, {}});
    return rows_[row].emplace_back(Block{column, {}}).value;
  }

  // False, with nothing changed, if its own block is too weak a pivot, or a negative one.
  bool fold(std::size_t bus) {
    const Square own = at(bus, bus);
    const double det = own[0] * own[3] - own[1] * own[2];
    if (!(det > 0)) return false;
    const Square inverse{own[3] / det, -own[1] / det, -own[2] / det, own[0] / det};
    for (const Block& block : rows_[bus]) {
      const double size = std::max(square_norm(block.value), square_norm(at(block.column, bus)));
      if (!std::isfinite(det) || !(size * square_norm(inverse) <= kMostFoldGrowth)) return false;
    }
    rows_[bus].erase(find(bus, bus));
    for (const Block& near : rows_[bus]) {
      const auto back = find(near.column, bus);
      const Square factor = square_product(back->value, inverse);
      rows_[near.column].erase(back);
      for (const Block& far : rows_[bus]) {
        const Square taken = square_product(factor, far.value);
        Square& target = at(near.column, far.column);
        for (std::size_t k = 0; k < target.size(); ++k) target[k] -= taken[k];
      }
    }
    rows_[bus].clear();
    return true;
  }

 private:
  std::vector<Block>::iterator find(std::size_t row, std::size_t column) {
    return std::find_if(rows_[row].begin(), rows_[row].end(),
                        [&](const Block& block) { return block.column == column; });
  }

  std::vector<std::vector<Block>> rows_;
};

// Fewest neighbours first. At least one bus is left.
std::vector<bool> fold_all(BusMatrix& matrix, const std::vector<bool>& stays) {
  std::vector<bool> gone(stays.size());
  std::size_t left = stays.size();
  for (std::size_t links = 1; links <= kMostFoldedLinks; ++links) {
    for (std::size_t before = 0; before != left;) {
      before = left;
      for (std::size_t bus = 0; bus < gone.size() && left > 1; ++bus) {
        if (stays[bus] || gone[bus] || matrix.row(bus).size() > links + 1) continue;
        gone[bus] = matrix.fold(bus);
        if (gone[bus]) --left;
      }
    }
  }
  return gone;
}

}  // namespace

Folded fold_passive_buses(const Equations& e, const std::vector<std::size_t>& kept) {
  if (2 * e.buses > e.size) throw std::invalid_argument("equations: bad sizes");
  BusMatrix matrix(e.buses);
  std::vector<bool> stays(e.buses);
  for (const std::size_t bus : kept) {
    if (bus >= e.buses) throw std::invalid_argument("kept: a bus is out of range");
    stays[bus] = true;
  }
  std::vector<std::size_t> others;
  for (std::size_t k = 0; k < e.terms; ++k) {
    const auto row = static_cast<std::size_t>(e.row[k]);
    const auto column = static_cast<std::size_t>(e.column[k]);
    if (std::max(row, column) >= e.size) throw std::invalid_argument("equations: a bad place");
    if (std::max(row, column) < 2 * e.buses && e.power[k] == 0 && e.delay[k] == 0) {
      matrix.at(row / 2, column / 2)[2 * (row % 2) + column % 2] += e.value[k];
      continue;
    }
    others.push_back(k);
    for (const std::size_t unknown : {row, column}) {
      if (unknown < 2 * e.buses) stays[unknown / 2] = true;
    }
  }
  const std::vector<bool> gone = fold_all(matrix, stays);

  std::vector<std::size_t> number(e.size);
  for (std::size_t k = 0, next = 0; k < e.size; ++k) {
    number[k] = next;
    if (k >= 2 * e.buses || !gone[k / 2]) ++next;
  }
  Folded out;
  for (std::size_t bus = 0; bus < e.buses; ++bus) {
    if (!gone[bus]) out.buses.push_back(static_cast<std::int64_t>(bus));
    for (const auto& [column, value] : matrix.row(bus)) {
      for (std::size_t k = 0; k < value.size(); ++k) {
        out.terms.add(number[2 * bus + k / 2], number[2 * column + k % 2], value[k]);
      }
    }
  }
  for (const std::size_t k : others) {
    out.terms.add(number[static_cast<std::size_t>(e.row[k])],
                  number[static_cast<std::size_t>(e.column[k])], e.value[k],
                  static_cast<std::size_t>(e.power[k]), e.delay[k]);
  }
  return out;
}

}  // namespace snyq
