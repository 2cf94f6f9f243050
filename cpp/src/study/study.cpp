#include "study/study.hpp"

#include <stdexcept>

namespace snyq::study {
namespace {

// Past this, the enclosures that were not expected are dropped.
constexpr std::size_t kMostKeptBytes = std::size_t{1} << 28U;
constexpr std::size_t kBytesOfTerm = 40;

}  // namespace

grid::Connection connection_of(const Requests& requests, std::size_t k, double base_mva,
                               bool is_other) {
  const auto& plants =
      is_other && requests.other_plants.count(k) > 0 ? requests.other_plants : requests.plants;
  const auto plant = plants.find(k);
  return {static_cast<std::size_t>(requests.bus[k]), requests.power_mva[k] / base_mva,
          plant == plants.end() ? nullptr : plant->second};
}

Study::Study(Setup setup) : setup_(std::move(setup)), prepared_(cases()) {
  for (const grid::Outage& outage : setup_.outages) setup_.base.model().check(outage);
}

std::shared_ptr<const Baseline> Study::baseline(std::size_t number,
                                                const Execution& execution) const {
  Prepared& prepared = prepared_.at(number);
  const std::lock_guard lock(prepared.mutex);
  if (prepared.is_done) return prepared.baseline;
  const Baseline* earlier = prepared.earlier.get();
  if (earlier != nullptr && prepared.is_proved_harmless && earlier->poor_count() == 0 &&
      !earlier->counts.inside && earlier->counts.verdict == Stability::stable) {
    // With no poor root before, a harmless request leaves none.
    prepared.baseline = prepared.earlier;
  } else {
    try {
      const std::shared_ptr<const Baseline> like =
          earlier != nullptr || number == kIntact ? prepared.earlier : baseline(kIntact, execution);
      const Flows flows = OperatingCase(setup_, number, execution).flows({}, execution);
      auto found =
          std::make_shared<Baseline>(flows.equations, setup_.criterion, execution, like.get());
      if (earlier != nullptr) found->inherit(*earlier);
      prepared.baseline = found;
    } catch (const grid::NoOperatingPoint& error) {
      prepared.fault = error.what();
    } catch (const std::invalid_argument& error) {
      prepared.fault = error.what();
    }
  }
  prepared.is_done = true;
  return prepared.baseline;
}

std::vector<std::string> Study::faults(const Execution& execution) const {
  std::vector<std::string> found(setup_.outages.size());
  for_each_task(execution, found.size(), [&](std::size_t k, const Execution& own) {
    if (!baseline(k + 1, own)) found[k] = prepared_[k + 1].fault;
  });
  return found;
}

Study::FlowsKey Study::key_of(std::size_t number, const grid::Connection* request) {
  if (request == nullptr) return {number, -1, 0, 0, nullptr};
  return {number, request->bus, request->power.real(), request->power.imag(), request->plant.get()};
}

std::optional<Study::Kept> Study::kept(const FlowsKey& key) const {
  const std::lock_guard lock(mutex_);
  const auto found = kept_.find(key);
  return found == kept_.end() ? std::nullopt : std::optional(found->second);
}

std::shared_ptr<const Flows> Study::enclosed(const OperatingCase& operating_case,
                                             std::size_t number, const grid::Connection* request,
                                             std::vector<std::size_t> buses, bool is_expected,
                                             const Execution& execution) const {
  auto flows = std::make_shared<Flows>(operating_case.flows(
      request != nullptr ? std::vector{*request} : std::vector<grid::Connection>{}, execution));
  flows->buses = std::move(buses);
  std::size_t bytes = flows->equations->terms.row.size() * kBytesOfTerm;
  try {
    bytes += flows->enclosure
                 .emplace(flows->equations, flows->buses, setup_.base.model().base_mva,
                          *baseline(number, execution), execution)
                 .bytes();
  } catch (const Blocked&) {
    // Its requests are then counted on the whole grid.
    flows->enclosure.reset();
  }
  const std::lock_guard lock(mutex_);
  kept_bytes_ += is_expected ? 0 : bytes;
  if (!is_expected && kept_bytes_ > kMostKeptBytes) {
    for (auto each = kept_.begin(); each != kept_.end();)
      each = each->second.is_expected ? std::next(each) : kept_.erase(each);
    kept_bytes_ = bytes;
  }
  Kept& entry = kept_[key_of(number, request)];
  if (is_expected || !entry.is_expected) entry = {flows, is_expected};
  return flows;
}

std::vector<bool> Study::expect(const std::vector<std::size_t>& buses,
                                const std::vector<grid::Connection>& injections,
                                const Execution& execution) const {
  std::vector<std::uint8_t> is_enclosed(injections.size() + 1);
  if (baseline(kIntact, execution)) {
    const OperatingCase intact(setup_, kIntact, execution);
    if (!buses.empty())
      is_enclosed[0] =
          enclosed(intact, kIntact, nullptr, buses, true, execution)->enclosure ? 1 : 0;
    for_each_task(execution, injections.size(), [&](std::size_t k, const Execution& own) {
      try {
        is_enclosed[k + 1] =
            enclosed(intact, kIntact, &injections[k], {injections[k].bus}, true, own)->enclosure
                ? 1
                : 0;
      } catch (const grid::NoOperatingPoint&) {
        // Each of its requests will meet the same failure, and say so.
        is_enclosed[k + 1] = 0;
      }
    });
  }
  if (!setup_.is_other && !setup_.base.model().other_plants.empty()) {
    static_cast<void>(other().expect(buses, injections, execution));
  }
  return {is_enclosed.begin(), is_enclosed.end()};
}

std::shared_ptr<Study> Study::with_accepted(const Requests& requests, std::size_t request) const {
  Setup next = setup_;
  const double base_mva = setup_.base.model().base_mva;
  const grid::Connection connection = connection_of(requests, request, base_mva);
  const auto other_plant = requests.other_plants.find(request);
  next.accepted.push_back(
      {connection, other_plant == requests.other_plants.end() ? nullptr : other_plant->second,
       requests.loops.terms(request, connection.bus)});
  auto study = std::make_shared<Study>(std::move(next));
  for (std::size_t k = 0; k < cases(); ++k) {
    Prepared &before = prepared_[k], &now = study->prepared_[k];
    const std::lock_guard lock(before.mutex);
    now.earlier = before.is_done ? before.baseline : before.earlier;
    now.is_proved_harmless = before.is_done && !setup_.is_other;
    now.fault = before.fault;
    now.is_done = !now.fault.empty();
  }
  const std::lock_guard lock(mutex_);
  if (other_) study->other_ = other_->with_accepted(requests, request);
  return study;
}

const Study& Study::other() const {
  const std::lock_guard lock(mutex_);
  if (!other_) {
    Setup turned = setup_;
    turned.is_other = true;
    other_ = std::make_shared<const Study>(std::move(turned));
  }
  return *other_;
}

}  // namespace snyq::study
