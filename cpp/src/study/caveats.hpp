// What a verdict leans on, and when that leaves no pass.
#pragma once

#include <string>
#include <vector>

#include "grid/linear_model.hpp"
#include "snyq/verdict.hpp"

namespace snyq::study {

// Operating cases are numbered from the intact grid, with the outages after it.
constexpr std::size_t kIntact = 0;

using SharedViolations = std::shared_ptr<const grid::Violations>;

// The worst violation of each kind among some operating cases.
class WorstViolations {
 public:
  void add(const SharedViolations& found, std::size_t in_case);
  [[nodiscard]] std::vector<std::string> texts(const std::vector<grid::Outage>& outages) const;
  [[nodiscard]] bool any() const;
  bool operator==(const WorstViolations& other) const { return worst_ == other.worst_; }

 private:
  std::array<std::pair<SharedViolations, std::size_t>, std::tuple_size_v<grid::Violations>> worst_;
};

// What holds for every verdict of a study.
struct Scope {
  // `faults` says why each outage could not be studied, or is empty for it. With `hides_growth`, a
  // mode inside the radius grows in some case, or may.
  Scope(const grid::Model& model, const std::vector<grid::Outage>& outages,
        const std::vector<std::string>& faults, bool hides_growth);

  // Why a pass must be `undecided`, or empty.
  [[nodiscard]] std::string objection(bool has_caveats, bool strict) const;

  std::vector<std::string> caveats;
  std::string unfounded;
};

// For a verdict that the other setting of the dead bands changes.
std::string dead_band_caveat(const grid::Model& model, const std::string& other_verdict);

}  // namespace snyq::study
