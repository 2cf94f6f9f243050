#include "tables/records.hpp"

#include <cmath>
#include <stdexcept>

#include "agent_table.hpp"

namespace snyq::tables {

std::vector<std::int64_t> fill_records(const std::vector<Entry>& entries, std::size_t num_size,
                                       std::size_t count, double* out) {
  const std::size_t size = entries.size();
  if (size < num_size + 1) throw std::invalid_argument("entries: there are too few");
  const Entry* const entry = entries.data();
  std::vector<std::int64_t> unusable;
  for (std::size_t k = 0; k < count; ++k) {
    const double delay = entry[0].values[k * entry[0].step];
    *out++ = static_cast<double>(Role::frequency);
    *out++ = delay;
    *out++ = static_cast<double>(num_size);
    *out++ = static_cast<double>(size - 1 - num_size);
    double zero = 0;  // stays 0 unless a coefficient is infinite or NaN
    bool has_den = false;
    for (std::size_t j = 1; j < size; ++j) {
      const double value = entry[j].values[k * entry[j].step];
      *out++ = value;
      zero += 0 * value;
      if (!has_den && j > num_size) has_den = value != 0;
    }
    const bool usable = zero == 0 && has_den && std::abs(delay) <= kMaxDelay;
    if (!usable) unusable.push_back(static_cast<std::int64_t>(k));
  }
  return unusable;
}

}  // namespace snyq::tables
