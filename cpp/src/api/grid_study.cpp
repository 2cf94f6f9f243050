// The public connection study, in terms of the engine's.

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "api/batch_access.hpp"
#include "api/threads.hpp"
#include "api/wanted_criterion.hpp"
#include "proof/contour.hpp"
#include "study/study.hpp"

namespace snyq {
namespace {

// Ids are stored in capitals and without padding.
std::string plain_id(std::string id) {
  id.erase(0, id.find_first_not_of(' '));
  id.erase(id.find_last_not_of(' ') + 1);
  for (char& c : id) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return id;
}

// The file names a bus by its number, a unit as "bus id", and a branch as "bus bus circuit" with
// its buses in rising order.
std::vector<std::size_t> places_named(const std::vector<grid::Name>& names,
                                      std::vector<std::int64_t> buses, const std::string& id,
                                      const std::string& noun) {
  std::sort(buses.begin(), buses.end());
  std::string text;
  for (const std::int64_t bus : buses) text += (text.empty() ? "" : " ") + std::to_string(bus);
  const std::string words =
      noun == "bus" ? "bus " + text
                    : noun + " '" + id + "' at " + (buses.size() > 1 ? "buses " : "bus ") + text;
  if (noun != "bus") text += " " + plain_id(id);
  const auto is_it = [&](const grid::Name& name) { return name.text == text; };
  const auto found = std::find_if(names.begin(), names.end(), is_it);
  if (found == names.end() || std::any_of(found + 1, names.end(), is_it)) {
    throw std::invalid_argument(
        "the grid has " + std::string(found == names.end() ? "no " : "more than one ") + words);
  }
  return found->places;
}

}  // namespace

struct Grid::Parts {
  std::vector<grid::Name> buses, branches, units;
  std::vector<grid::Outage> outages;
  grid::OperatingPoint base;

  [[nodiscard]] grid::Outage placed(const Contingency& contingency) const {
    grid::Outage outage;
    if (contingency.id.empty()) throw std::invalid_argument("outages: each needs an id");
    outage.id = contingency.id;
    try {
      for (const BranchName& branch : contingency.branches) {
        for (const std::size_t k : places_named(branches, branch.buses, branch.circuit, "circuit"))
          outage.branches.push_back(k);
      }
      for (const UnitName& unit : contingency.units) {
        for (const std::size_t k : places_named(units, {unit.bus}, unit.id, "unit"))
          outage.units.push_back(k);
      }
      if (outage.branches.empty() && outage.units.empty())
        outage.fault = "it names nothing that is in service";
    } catch (const std::invalid_argument& error) {
      outage.fault = error.what();
    }
    return outage;
  }
};

Grid::Grid(std::istream& file) {
  if (!file) throw std::invalid_argument("file: is not open, or cannot be read");
  grid::GridFile read = grid::read_grid_file(file);
  parts_ = std::make_shared<const Parts>(Parts{
      std::move(read.bus_names),
      std::move(read.branch_names),
      std::move(read.unit_names),
      std::move(read.outages),
      {std::make_shared<const grid::OrderedModel>(std::move(read.model)), execution_with(1)}});
}

struct Study::Parts {
  std::shared_ptr<const Grid::Parts> grid;
  study::Study engine;
  std::size_t threads;
};

Study::Study(const Grid& grid, const StudyOptions& options) {
  study::Setup setup{grid.parts_->base, wanted_criterion(options), {}, options.strict, false, {}};
  if (options.stored_outages) setup.outages = grid.parts_->outages;
  for (const Contingency& contingency : options.outages)
    setup.outages.push_back(grid.parts_->placed(contingency));
  parts_ = std::shared_ptr<const Parts>(new Parts{grid.parts_, study::Study(std::move(setup)),
                                                  execution_with(options.threads).threads});
}

std::vector<std::string> Study::outages_not_studied() const {
  const std::vector<std::string> faults = parts_->engine.faults(execution_with(parts_->threads));
  std::vector<std::string> texts;
  for (std::size_t k = 0; k < faults.size(); ++k) {
    if (!faults[k].empty())
      texts.push_back(parts_->engine.setup().outages[k].id + ": " + faults[k]);
  }
  return texts;
}

std::vector<StudyResult> Study::screen(const std::vector<Request>& requests) const {
  SiteBatch loops;
  std::vector<std::int64_t> buses;
  std::vector<Complex> powers;
  for (const Request& request : requests) {
    try {
      const std::size_t bus = places_named(parts_->grid->buses, {request.bus}, "", "bus").at(0);
      loops.add(bus, request.frequency, request.voltage);
      buses.push_back(static_cast<std::int64_t>(bus));
      powers.emplace_back(request.power_mw, request.reactive_mvar);
    } catch (const std::logic_error& error) {
      throw std::invalid_argument("requests[" + std::to_string(powers.size()) +
                                  "]: " + error.what());
    }
  }
  const std::vector<grid::Outage>& outages = parts_->engine.setup().outages;
  const study::Outcomes outcomes = parts_->engine.screen(
      {requests.size(),
       buses.data(),
       powers.data(),
       {BatchAccess::table(loops.frequency_), BatchAccess::table(loops.voltage_)},
       {},
       {},
       nullptr,
       {}},
      {outages.empty() ? study::Detail::explained : study::Detail::ranked},
      execution_with(parts_->threads));
  std::vector<StudyResult> results;
  for (const study::Outcome& outcome : outcomes.each) {
    StudyResult result{outcome.verdict,
                       outcome.harm,
                       {},
                       outcome.frequency,
                       outcome.in_case == study::kIntact ? "" : outages[outcome.in_case - 1].id,
                       outcome.cause,
                       outcomes.caveats[outcome.caveats]};
    if (std::isfinite(outcome.added_unstable))
      result.added_unstable = static_cast<int>(outcome.added_unstable);
    results.push_back(std::move(result));
  }
  return results;
}

}  // namespace snyq
