// Whether a request has a pole of its own in a region, hidden ones included.
#pragma once

#include <optional>

#include "port/port.hpp"
#include "stability/region.hpp"

namespace snyq {

struct OwnPole {
  // Otherwise one lies too near the region's edge to tell.
  bool is_counted;
  // An estimate of the least damped one, or NaN.
  Complex s;
};

// There is none only if it is proved that the request, on a stiff bus, has no root in the region.
std::optional<OwnPole> own_pole(const PortTable& table, std::size_t request, const Region& region,
                                const Execution& execution);

}  // namespace snyq
