// The harm rule. Against the same operating case without it, a request is harmless if
//
//   1. it brings no mode below the criterion that was not there, whatever it cures elsewhere, and
//   2. no mode that already misses the criterion loses more than the allowed damping ratio.
//
// So each poor root with the request needs a poor mode of its own from before: one of about its
// frequency, whose allowance it keeps to. The rule holds for the growing roots, and for those that
// miss the damping ratio.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "stability/assessment.hpp"
#include "stability/isolate.hpp"

namespace snyq::study {

// A mode is taken to be the same while its frequency stays within this factor.
constexpr double kSameFrequency = 1.1;

// A root that misses the criterion without the request, and how far it may get worse.
struct PoorMode {
  Complex s;
  double least_damping;
  // For a drift: a root that grows faster than it turns. The allowed loss then counts in 1/s.
  double most_rate;

  [[nodiscard]] bool is_drift() const { return s.real() >= s.imag(); }
};

using PoorModes = std::vector<PoorMode>;

PoorModes poor_modes(const std::vector<IsolatedRoot>& roots, const Criterion& criterion);
// In a queue, each mode keeps the allowance that it had before, so that small losses do not add up.
void inherit_allowances(PoorModes& modes, const PoorModes& before, const Criterion& criterion);

struct Comparison {
  enum Kind : std::uint8_t { harmless, too_near, not_followed, got_worse, is_new } kind;
  Complex at_fault;
};

// `followed` gives where each mode goes as the request grows from nothing. It is asked only if a
// mode may have left its band of frequency.
Comparison compare(const std::vector<IsolatedRoot>& roots, const PoorModes& modes,
                   const Criterion& criterion, const std::function<Roots()>& followed);

// A part of the criterion's region in which `roots` of the poor roots may lie anywhere, counting
// those of its mirror image. Either all of it grows, or none.
struct AllowedCell {
  Polygon polygon;
  int roots;
  bool grows;
  bool holds_its_modes;
};

// How a root in a cell is known to be its mode: by lying near it, or by never leaving the cell as
// the request grows from nothing.
enum class Sameness : std::uint8_t { by_place, by_continuity };

// They lie apart, and outside |s| = `least`. A request is harmless if they hold all the roots of
// the region, and none holds more than its number.
std::vector<AllowedCell> allowed_cells(const PoorModes& modes, const Region& region, double least,
                                       Sameness sameness);

}  // namespace snyq::study
