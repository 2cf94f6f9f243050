#include "study/caveats.hpp"

#include <algorithm>

#include "grid/wording.hpp"

namespace snyq::study {

void WorstViolations::add(const SharedViolations& found, std::size_t in_case) {
  for (std::size_t kind = 0; found && kind < worst_.size(); ++kind) {
    const grid::Violation& violation = (*found)[kind];
    const SharedViolations& known = worst_[kind].first;
    if (violation.count > 0 && (!known || violation.excess > (*known)[kind].excess * (1 + 1e-6))) {
      worst_[kind] = {found, in_case};
    }
  }
}

bool WorstViolations::any() const {
  return std::any_of(worst_.begin(), worst_.end(),
                     [](const auto& kind) { return kind.first != nullptr; });
}

std::vector<std::string> WorstViolations::texts(const std::vector<grid::Outage>& outages) const {
  std::vector<std::string> texts;
  for (std::size_t kind = 0; kind < worst_.size(); ++kind) {
    const auto& [found, in_case] = worst_[kind];
    if (!found) continue;
    texts.push_back((*found)[kind].text +
                    (in_case == kIntact ? "" : " with outage " + outages.at(in_case - 1).id));
  }
  return texts;
}

Scope::Scope(const grid::Model& model, const std::vector<grid::Outage>& outages,
             const std::vector<std::string>& faults, bool hides_growth)
    : caveats(model.caveats), unfounded(model.unfounded) {
  if (hides_growth)
    caveats.emplace_back(
        "a mode slower than the radius grows, or may, and its rate was not judged");
  std::vector<std::string> skipped;
  for (std::size_t k = 0; k < outages.size(); ++k) {
    if (!faults.at(k).empty()) skipped.push_back(outages[k].id);
  }
  if (skipped.empty()) return;
  caveats.push_back(std::to_string(skipped.size()) + " of " +
                    grid::counted(outages.size(), "outage") + " not studied (" +
                    grid::listed(skipped, 3) + ")");
  if (skipped.size() == outages.size() && unfounded.empty()) {
    unfounded = "no listed outage could be studied, as " + outages[0].id + ": " + faults[0];
  }
}

std::string Scope::objection(bool has_caveats, bool strict) const {
  if (!unfounded.empty()) return "no pass can be given: " + unfounded;
  return strict && (has_caveats || !caveats.empty())
             ? "it has caveats, and a strict study accepts none"
             : "";
}

std::string dead_band_caveat(const grid::Model& model, const std::string& other_verdict) {
  return "with the dead bands " + model.other_dead_bands + " it is " + other_verdict;
}

}  // namespace snyq::study

namespace snyq {

const char* to_string(Stability verdict) {
  constexpr std::array kWords{"stable", "marginal", "undecided", "under_damped", "unstable"};
  return kWords.at(static_cast<std::size_t>(verdict));
}

const char* to_string(Harm harm) {
  constexpr std::array kWords{"none",        "not_known",     "lost_damping", "new_poor_mode",
                              "slow_growth", "faster_growth", "other_growth", "more_growth"};
  return kWords.at(static_cast<std::size_t>(harm));
}

}  // namespace snyq
