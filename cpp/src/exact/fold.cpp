#include "exact/fold.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "exact/bus_matrix.hpp"

namespace snyq {
namespace {

// Past this many neighbours, the fill costs a walk more than the bus does.
constexpr std::size_t kMostFoldedLinks = 4;
// On ‖D⁻¹‖ times the largest block of the bus's row and column, for its own block D. A fold then
// errs by some 30² ε of that block at worst, which is under the 1e-10 that the power flow leaves.
constexpr double kMostFoldGrowth = 30;

double sum_of_sizes(const BusBlock& a) {
  return std::abs(a[0]) + std::abs(a[1]) + std::abs(a[2]) + std::abs(a[3]);
}

bool is_strong_pivot(BusMatrix& matrix, std::size_t bus) {
  const BusBlock own = matrix.at(bus, bus);
  const double det = determinant_of(own), inverse = sum_of_sizes(inverse_of(own));
  // A negative one shows a singularity, which folding would hide.
  if (!(det > 0) || std::isinf(det)) return false;
  const std::vector<BusMatrix::Entry>& row = matrix.row(bus);
  return std::all_of(row.begin(), row.end(), [&](const BusMatrix::Entry& entry) {
    const double across = sum_of_sizes(matrix.at(entry.column, bus));
    return std::max(sum_of_sizes(entry.value), across) * inverse <= kMostFoldGrowth;
  });
}

// Fewest neighbours first. At least one bus is left.
std::vector<bool> fold_all(BusMatrix& matrix, const std::vector<bool>& stays) {
  std::vector<bool> gone(stays.size());
  std::size_t left = stays.size();
  for (std::size_t links = 1; links <= kMostFoldedLinks; ++links) {
    for (std::size_t before = 0; before != left;) {
      before = left;
      for (std::size_t bus = 0; bus < gone.size() && left > 1; ++bus) {
        if (stays[bus] || gone[bus] || matrix.row(bus).size() > links + 1) continue;
        if (!is_strong_pivot(matrix, bus)) continue;
        matrix.eliminate(bus);
        gone[bus] = true;
        --left;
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
      matrix.add(row, column, e.value[k]);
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
