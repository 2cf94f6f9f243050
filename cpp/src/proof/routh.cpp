#include "proof/routh.hpp"

#include <cmath>

#include "agent_table.hpp"
#include "simd/proof_kernel.hpp"

namespace snyq {
namespace {

// Each side of a test below is at most four roundings off, which is 2 ε.
constexpr double kRouthSlack = 1 + 16 * kEpsilon;
// Within these no product or quotient of three numbers overflows or underflows.
constexpr double kLeastEntry = 1e-100;
constexpr double kGreatestEntry = 1e100;

// Routh's table in place, with a lower and an upper bound on each entry. Every entry of a stable
// polynomial's table is positive, so that is required, and the bounds are then monotone.
bool has_positive_table(const double* a, int size) {
  double low[kMaxOrder + 1];
  double high[kMaxOrder + 1];
  for (int k = 0; k < size; ++k) low[k] = high[k] = a[k];
  for (int row = 0; row + 3 < size; ++row) {
    const double least = low[row] / high[row + 1] / kRouthSlack;
    const double most = high[row] / low[row + 1] * kRouthSlack;
    for (int k = row + 2; k + 1 < size; k += 2) {
      low[k] = (low[k] - most * high[k + 1]) / kRouthSlack;
      high[k] = (high[k] - least * low[k + 1]) * kRouthSlack;
      if (!(low[k] > kLeastEntry)) return false;
    }
  }
  return true;
}

}  // namespace

bool plainly_stable(const double* c, int size) {
  while (size > 1 && c[size - 1] == 0) --size;
  double a[kMaxOrder + 1];
  for (int k = 0; k < size; ++k) {
    a[k] = c[0] > 0 ? c[k] : -c[k];
    if (!(a[k] > 0) || (size > 3 && !(a[k] > kLeastEntry && a[k] < kGreatestEntry))) return false;
  }
  constexpr double kSlack = kRouthSlack;
  if (size == 4) return a[1] * a[2] > a[0] * a[3] * kSlack;
  return size < 4 || has_positive_table(a, size);
}

}  // namespace snyq
