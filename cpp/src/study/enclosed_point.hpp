// Many requests at one operating point, judged from the grid's response at their buses.
#pragma once

#include <optional>

#include "sites/screen.hpp"
#include "study/baseline.hpp"

namespace snyq::study {

// The proved response at some buses, for the region of `GridSystem::count`.
class SiteScreen {
 public:
  // `buses` rise. The cells are those of these modes. Throws Blocked if a root lies on an edge, or
  // a request could move one within the circle round the origin unseen.
  SiteScreen(const GridSystem& system, std::vector<std::size_t> buses, double base_mva,
             const Region& region, const PoorModes& modes = {}, const Progress& progress = {});

  [[nodiscard]] const std::vector<std::size_t>& buses() const { return buses_; }
  [[nodiscard]] const std::vector<AllowedCell>& cells() const { return cells_; }
  [[nodiscard]] std::size_t bytes() const {
    return sites_->tree().responses.size() * sizeof(SiteBlock);
  }
  // For the chosen requests. `bus` has that of every request in the tables.
  [[nodiscard]] SiteChanges judge(const grid::LoopTables& loops, const std::int64_t* bus,
                                  const std::vector<std::size_t>& chosen,
                                  const Execution& execution) const;

 private:
  std::vector<std::size_t> buses_;
  std::vector<AllowedCell> cells_;
  std::unique_ptr<Sites> sites_;
};

class EnclosedPoint {
 public:
  // The equations are at the flows of the requests. Throws Blocked.
  EnclosedPoint(const SharedEquations& equations, const std::vector<std::size_t>& buses,
                double base_mva, const Baseline& baseline, const Execution& execution);

  [[nodiscard]] const std::vector<std::size_t>& buses() const {
    return counted_.front().response.buses();
  }
  [[nodiscard]] std::size_t bytes() const {
    return counted_.size() * counted_.front().response.bytes();
  }
  // Fills in `findings[k]` for each chosen request k that it settles, and returns the others.
  std::vector<std::size_t> judge(const grid::LoopTables& loops, const std::int64_t* bus,
                                 const std::vector<std::size_t>& chosen, const Baseline& baseline,
                                 const Execution& execution, Finding* findings) const;

 private:
  struct CountedResponse {
    SiteScreen response;
    int roots;  // without any loop
  };

  [[nodiscard]] std::optional<int> growing_in_cells(const SiteChanges& changes,
                                                    std::size_t at) const;

  // For the criterion's region; for the growing roots, if that has a damping ratio; and for all
  // growing roots, if it has a radius.
  std::vector<CountedResponse> counted_;
  std::vector<int> in_cells_;
  bool sees_inside_ = false;
};

}  // namespace snyq::study
