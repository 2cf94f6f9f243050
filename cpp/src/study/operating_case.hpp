// One operating case: the grid with or without an outage, and with the requests that count as
// built.
#pragma once

#include <functional>
#include <optional>

#include "study/caveats.hpp"
#include "study/enclosed_point.hpp"

namespace snyq::study {

// A request that counts as built.
struct Accepted {
  grid::Connection connection;
  // Its plant with the dead bands the other way, if that differs.
  std::shared_ptr<const grid::Plant> other_plant;
  std::vector<grid::LoopTerm> loops;
};

// What all the cases of a study share.
struct Setup {
  grid::OperatingPoint base;
  Criterion criterion;
  std::vector<grid::Outage> outages;
  bool strict = false;
  // Whether the dead bands are the other way.
  bool is_other = false;
  std::vector<Accepted> accepted;

  [[nodiscard]] const grid::Plants& plants() const {
    return is_other && !base.model().other_plants.empty() ? base.model().other_plants
                                                          : base.model().plants;
  }
};

// The equations at one power flow, without the loops of the request that is judged.
struct Flows {
  SharedEquations equations;
  SharedViolations violations;
  // If the response was enclosed there.
  std::optional<EnclosedPoint> enclosure;
  // The buses for which that was tried, which rise.
  std::vector<std::size_t> buses;
  std::shared_ptr<const grid::Plant> plant;
};

// It holds the power flow for as long as the case is worked on.
class OperatingCase {
 public:
  // Throws NoOperatingPoint if the grid cannot be studied with the outage.
  OperatingCase(const Setup& setup, std::size_t number, const Execution& execution);

  [[nodiscard]] bool cuts_off(std::size_t bus) const { return point_.dead.at(bus); }
  // With the accepted requests, and with these. Throws NoOperatingPoint.
  [[nodiscard]] Flows flows(const std::vector<grid::Connection>& requests,
                            const Execution& execution) const;

 private:
  const Setup& setup_;
  grid::OperatingPoint point_;
};

// Calls work(k, execution) for each k below `count`. With several, each gets one thread. `progress`
// is called on the calling thread.
void for_each_task(const Execution& execution, std::size_t count,
                   const std::function<void(std::size_t, const Execution&)>& work,
                   const Progress& progress = {});

}  // namespace snyq::study
