#include "exact/bus_matrix.hpp"

#include <algorithm>

namespace snyq {
namespace {

BusBlock block_product(const BusBlock& a, const BusBlock& b) {
  return {a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2],
          a[2] * b[1] + a[3] * b[3]};
}

}  // namespace

BusBlock inverse_of(const BusBlock& a) {
  const double det = determinant_of(a);
  return {a[3] / det, -a[1] / det, -a[2] / det, a[0] / det};
}

std::vector<BusMatrix::Entry>::iterator BusMatrix::find(std::size_t row, std::size_t column) {
  return std::find_if(rows_[row].begin(), rows_[row].end(),
                      [&](const Entry& entry) { return entry.column == column; });
}

BusBlock& BusMatrix::at(std::size_t row, std::size_t column) {
  if (const auto found = find(row, column); found != rows_[row].end()) return found->value;
  if (row != column) rows_[column].push_back({row, {}});
  return rows_[row].emplace_back(Entry{column, {}}).value;
}

void BusMatrix::eliminate(std::size_t bus) {
  const BusBlock inverse = inverse_of(at(bus, bus));
  rows_[bus].erase(find(bus, bus));
  for (const Entry& near : rows_[bus]) {
    std::vector<Entry>& row = rows_[near.column];
    const auto back = find(near.column, bus);
    const BusBlock factor = block_product(back->value, inverse);
    row.erase(back);
    for (std::size_t k = 0; k < row.size(); ++k) place_[row[k].column] = k;
    for (const Entry& far : rows_[bus]) {
      std::size_t k = place_[far.column];
      if (k >= row.size() || row[k].column != far.column) {
        k = row.size();
        row.push_back({far.column, {}});
      }
      const BusBlock taken = block_product(factor, far.value);
      for (std::size_t j = 0; j < taken.size(); ++j) row[k].value[j] -= taken[j];
    }
  }
  rows_[bus].clear();
}

}  // namespace snyq
