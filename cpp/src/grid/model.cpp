#include "grid/model.hpp"

#include <algorithm>
#include <stdexcept>

namespace snyq::grid {
namespace {

void require_in_model(bool holds, const char* what) {
  if (!holds) throw std::invalid_argument(std::string(what) + ": a value is out of range");
}

bool all_below(const std::vector<std::size_t>& places, std::size_t size) {
  return std::all_of(places.begin(), places.end(), [&](std::size_t k) { return k < size; });
}

void check_plant(const Plant& plant, const Model& model) {
  plant.tape.check();
  const auto names_record = [&](const Label& label) { return label.record < plant.records.size(); };
  const auto fit = [&](const std::vector<Label>& labels, std::size_t count) {
    return labels.size() == count && std::all_of(labels.begin(), labels.end(), names_record);
  };
  const std::size_t units = model.units.size();
  require_in_model(plant.bus < model.buses.size() && all_below(plant.units, units) &&
                       all_below(plant.running, units) && all_below(plant.stopped, units) &&
                       fit(plant.row_labels, plant.tape.rows.size()) &&
                       fit(plant.limit_labels, plant.tape.limits.size()),
                   "plants");
  for (const Injection& injection : plant.tape.injections) {
    require_in_model(injection.row < 2 * model.buses.size(), "plants");
  }
}

}  // namespace

void Model::check() const {
  require_in_model(base_mva > 1e-30 && base_mva < 1e30 && std::isfinite(load_exponent), "base_mva");
  require_in_model(!buses.empty(), "buses");
  for (const Unit& unit : units)
    require_in_model(unit.bus < buses.size() && unit.size > 0, "units");
  for (const Plants* some : {&plants, &other_plants}) {
    for (const auto& plant : *some) check_plant(*plant, *this);
  }
}

void Model::check(const Outage& outage) const {
  require_in_model(
      all_below(outage.branches, branches.size()) && all_below(outage.units, units.size()),
      "outages");
  for (const DemandChange& change : outage.demand)
    require_in_model(change.bus < buses.size(), "outages");
  for (const OutputChange& change : outage.outputs)
    require_in_model(change.unit < units.size(), "outages");
}

}  // namespace snyq::grid
