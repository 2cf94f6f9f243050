// The loop of each bus's plants through the grid's response Z at that bus, one span in each lane.
//
// If the bus's rows of H have moved by Δ, its own factor of det A is f = det(I + Δ Z), and the
// other buses see C = (I + Δ Z)⁻¹ Δ. `exact/bus_walk.hpp` says what these are for.
#pragma once

#include "simd/bus_kernel.hpp"

namespace snyq {

// Each of some factors stays within slope |t| + bend t² + rest of a value, as a share of that
// value.
struct Swing {
  Lanes slope, bend, rest;
};

// The plants' part of ρ is at most √(slopes t² + 2 |cross t³| + bends t⁴) + rest.
struct LoopFinding {
  Lanes slopes, cross, bends, rest;
  Lanes bare_slopes;   // without the allowance for rounding
  Lanes trace;         // bounds Σ |tr(C (Z less its computed value))|
  Swing swing;         // of the f, round 1
  ComplexLanes slope;  // about that of log det A
};

// The arguments are what `invert_buses` gave, but `h` may be of another span.
SNYQ_FOR_EACH_ISA(void bound_own_loops(const BusView& buses, const JetBlock* h,
                                       const Lanes* weights, const Response* responses,
                                       const ComplexLanes* spreads, LoopFinding& out))

// The sum of the principal arguments of the f, for `h` at a point. `doubt` bounds its error if it
// is under 1/2 and each f has a positive real part. Of the responses, it needs no extents.
SNYQ_FOR_EACH_ISA(void turn_own_loops(const BusView& buses, const JetBlock* h,
                                      const Response* responses, Lanes& turn, Lanes& doubt))

// The principal argument of each jet's c0. If `doubt` is under 1/2, it bounds the sum of their
// distances from the arguments at t = 0. The swings are round c0.
SNYQ_FOR_EACH_ISA(void measure_arguments(const JetBlock* jets, std::size_t count, Lanes* arguments,
                                         Swing& swing, Lanes& doubt))

}  // namespace snyq
