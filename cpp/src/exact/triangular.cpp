#include "exact/triangular.hpp"

#include <algorithm>
#include <stdexcept>
#include <vector>

namespace snyq {
namespace {

void check(const SparseRows& columns, std::size_t height, bool triangular) {
  const auto inside = [&](std::int64_t row) { return static_cast<std::size_t>(row) < height; };
  bool good = columns.start[0] == 0 &&
              static_cast<std::size_t>(columns.start[columns.size]) == columns.entries &&
              std::is_sorted(columns.start, columns.start + columns.size + 1) &&
              std::all_of(columns.column, columns.column + columns.entries, inside);
  for (std::size_t k = 0; good && triangular && k < columns.size; ++k) {
    good = columns.start[k] < columns.start[k + 1] &&
           static_cast<std::size_t>(columns.column[columns.start[k]]) == k;
  }
  if (!good) throw std::invalid_argument("factors: bad layout");
}

void solve(const SparseRows& factor, const SparseRows& sides, std::size_t side,
           std::vector<double>& x) {
  std::fill(x.begin(), x.end(), 0.0);
  for (auto q = sides.start[side]; q < sides.start[side + 1]; ++q) {
    x[static_cast<std::size_t>(sides.column[q])] += sides.value[q];
  }
  for (std::size_t k = 0; k < factor.size; ++k) {
    if (x[k] == 0) continue;
    const double own = x[k] /= factor.value[factor.start[k]];
    for (auto q = factor.start[k] + 1; q < factor.start[k + 1]; ++q) {
      x[static_cast<std::size_t>(factor.column[q])] -= factor.value[q] * own;
    }
  }
}

}  // namespace

void solved_products(const SparseRows& s, const SparseRows& a, const SparseRows& t,
                     const SparseRows& b, const Execution& execution, double* out) {
  if (s.size != t.size || a.size != b.size) throw std::invalid_argument("factors: sizes differ");
  for (const SparseRows* part : {&s, &t, &a, &b}) check(*part, s.size, part == &s || part == &t);
  parallel_for(execution, a.size, 64, [&](std::size_t begin, std::size_t end, std::size_t) {
    std::vector<double> x(s.size);
    std::vector<double> y(s.size);
    for (std::size_t k = begin; k < end; ++k) {
      solve(s, a, k, x);
      solve(t, b, k, y);
      out[k] = 0;
      for (std::size_t i = 0; i < s.size; ++i) {
        if (x[i] != 0) out[k] += x[i] * y[i];
      }
    }
  });
}

}  // namespace snyq
