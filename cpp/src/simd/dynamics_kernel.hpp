// The entries of A(s) that depend on s, as jets, with one segment in each lane.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.hpp"
#include "simd/proof_kernel.hpp"

namespace snyq {

using Index = std::uint32_t;
constexpr Index kNoIndex = ~Index{0};

struct alignas(64) Lanes {
  double lane[kBlock];
};

struct ComplexLanes {
  Lanes re, im;
};

// Sum i has the parts [first[i], first[i + 1]). A delay here may be negative.
struct SumsView {
  std::size_t size;
  const Index* first;
  const Fraction* parts;
};

// One step of an elimination. An operand x ≥ 0 is a slot, and x < 0 is constant number -1 - x.
struct Step {
  enum Kind : std::uint8_t {
    evaluate,  // slot `to` = sum number a
    line,      // the same for a sum that is b s + c, where b and c are constants
    slow,      // slot `to` = 1 if the span's centre has |s| under the constant a, and else 0
    divide,    // slot `to` = a / b
    update,    // slot `to` = c - a b, where b is a slot, and a constant a may be one rounding off
    fill,      // the same where c is 0
    pivot,     // pivot number `to` = a
    output     // entry number `to` = a
  };
  Kind kind;
  std::int32_t to, a, b, c;
};

struct EliminationView {
  std::size_t size;
  const Step* steps;
  const double* constants;
  std::size_t lanes;  // those from this one on may be skipped
};

// Bit i of each mask is for segment i.
struct SideFinding {
  unsigned above, below;                // every Im h has this sign on all of the segment
  unsigned centre_above, centre_below;  // every Im c0 has it
};

constexpr std::size_t kLogOrder = 4;

// For real |t| ≤ 1, the argument of a product has moved from the centre by Σ turn[k] t^(k + 1),
// give or take tail |t|^(kLogOrder + 1) + rest. The last two are NaN or infinite unless every
// factor is clear of zero.
struct LogSeries {
  Lanes turn[kLogOrder];
  Lanes tail, rest;
};

// Of the product of the pivots.
struct PivotFinding {
  ComplexLanes direction;
  LogSeries series;
};

// Each entry is one sum. `mirrored` is the block for -s. It is read only for negative delays.
SNYQ_FOR_EACH_ISA(SideFinding enclose_sums(const SumsView& sums, const SegmentBlock& block,
                                           const SegmentBlock& mirrored, JetBlock* entries))

// The entries come from an elimination on the sums. The pivots go to `pivots`, or if that is null,
// their product goes to `out`.
SNYQ_FOR_EACH_ISA(void enclose_elimination(const SumsView& sums, const EliminationView& elimination,
                                           const SegmentBlock& block, const SegmentBlock& mirrored,
                                           JetBlock* slots, JetBlock* entries, JetBlock* pivots,
                                           PivotFinding& out))

// The same for spans of no length, in a third of the time.
SNYQ_FOR_EACH_ISA(void enclose_at_points(const SumsView& sums, const EliminationView& elimination,
                                         const SegmentBlock& block, const SegmentBlock& mirrored,
                                         JetBlock* slots, JetBlock* entries, JetBlock* pivots))

}  // namespace snyq
