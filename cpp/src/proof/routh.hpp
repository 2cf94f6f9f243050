// A quick proof that a polynomial has no growing root.
#pragma once

namespace snyq {

// True only if every root, the origin aside, is in the open left half-plane. The highest power is
// first. False proves nothing.
bool plainly_stable(const double* c, int size);

}  // namespace snyq
