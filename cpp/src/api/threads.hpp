// How a public call runs.
#pragma once

#include <stdexcept>

#include "execution.hpp"

namespace snyq {

inline Execution execution_with(std::size_t threads) {
  if (threads < 1 || threads > 1024) {
    throw std::invalid_argument("threads: must lie between 1 and 1024");
  }
  return {chosen_isa(), threads, {}};
}

}  // namespace snyq
