// The criterion that a public call's options ask for.
#pragma once

#include <stdexcept>

#include "snyq/snyq.hpp"
#include "stability/assessment.hpp"

namespace snyq {

template <typename Options>
Criterion wanted_criterion(const Options& options) {
  const auto require = [](bool holds, const char* otherwise) {
    if (!holds) throw std::invalid_argument(otherwise);
  };
  require(options.radius == 0 || (options.radius >= 1e-12 && options.radius <= 1e12),
          "radius: must be 0, or lie between 1e-12 and 1e12");
  require(options.damping_ratio >= 0 && options.damping_ratio < 1,
          "damping_ratio: must be at least 0, and below 1");
  require(options.damping_up_to > 0 && options.damping_up_to <= 1e12,
          "damping_up_to: must be above 0, and at most 1e12");
  require(options.allowed_loss >= 0 && options.allowed_loss < 1,
          "allowed_loss: must be at least 0, and below 1");
  Criterion criterion{{options.radius, options.damping_ratio, options.damping_up_to}};
  criterion.allowed_loss = options.allowed_loss;
  return criterion;
}

}  // namespace snyq
