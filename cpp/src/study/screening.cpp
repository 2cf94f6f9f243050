// Study::screen: from requests, through every operating case, to their outcomes.

#include <algorithm>
#include <iterator>
#include <numeric>
#include <stdexcept>

#include "study/study.hpp"
#include "study/worst_case.hpp"

namespace snyq::study {
namespace {

using Chosen = std::vector<std::size_t>;

// Cases are taken in waves with about this many tasks for each thread, but no more findings than
// the second.
constexpr std::size_t kTasksOfThread = 16, kMostFindingsAtOnce = std::size_t{1} << 18U;

}  // namespace

class Screening {
 public:
  Screening(const Study& study, const Requests& requests, const Effort& effort,
            const Execution& execution)
      : study_(study),
        setup_(study.setup()),
        requests_(requests),
        effort_(effort),
        execution_(execution),
        base_mva_(setup_.base.model().base_mva),
        worst_(requests.judged()) {}

  // Judges the chosen requests in these cases.
  void run(Chosen open, const std::vector<std::size_t>& cases, const Progress& progress) {
    const bool stops_early = effort_.detail == Detail::harm_only;
    for (std::size_t done = 0; done < cases.size() && !open.empty();) {
      const std::vector<Chosen> groups = by_flows(open);
      const std::size_t wanted = stops_early || execution_.threads == 1
                                     ? 1
                                     : kTasksOfThread * execution_.threads / groups.size();
      const std::size_t count = std::clamp<std::size_t>(
          std::min(wanted, kMostFindingsAtOnce / requests_.judged()), 1, cases.size() - done);
      std::vector<Pass> wave(count);
      for (std::size_t k = 0; k < count; ++k) wave[k].number = cases[done + k];
      judge(wave, groups, [&](double share) {
        if (progress)
          progress((static_cast<double>(done) + share * static_cast<double>(count)) /
                   static_cast<double>(cases.size()));
      });
      done += count;
      const auto is_settled = [&](std::size_t k) {
        return stops_early && !worst_[k].is_harmless();
      };
      open.erase(std::remove_if(open.begin(), open.end(), is_settled), open.end());
    }
  }

  [[nodiscard]] Outcomes outcomes() const {
    Outcomes found;
    found.each.reserve(requests_.judged());
    for (const WorstCase& worst : worst_) found.each.push_back(worst.outcome());
    const std::vector<std::string> other = other_verdicts(found.each);
    const auto is_harmless = [](const Outcome& each) { return each.harm == Harm::none; };
    // A search that has met only harm need not know which outages can be studied.
    if (effort_.detail == Detail::harm_only &&
        std::none_of(found.each.begin(), found.each.end(), is_harmless)) {
      found.caveats.emplace_back();
      return found;
    }
    const std::vector<std::string> faults = study_.faults(execution_);
    bool hides_growth = false;
    for (std::size_t number = 0; number < study_.cases(); ++number) {
      const auto baseline = study_.baseline(number, execution_);
      hides_growth = hides_growth || (baseline && baseline->counts.hides_growth());
    }
    const Scope scope(setup_.base.model(), setup_.outages, faults, hides_growth);
    std::map<std::vector<std::string>, std::size_t> places;
    for (std::size_t k = 0; k < requests_.judged(); ++k) {
      Outcome& outcome = found.each[k];
      if (k > 0 && worst_[k].violations == worst_[k - 1].violations && other[k] == other[k - 1]) {
        outcome.caveats = found.each[k - 1].caveats;
      } else {
        std::vector<std::string> texts = scope.caveats;
        for (const std::string& text : worst_[k].violations.texts(setup_.outages))
          texts.push_back(text);
        if (!other[k].empty()) texts.push_back(dead_band_caveat(setup_.base.model(), other[k]));
        outcome.caveats = places.try_emplace(texts, places.size()).first->second;
        if (outcome.caveats == found.caveats.size()) found.caveats.push_back(texts);
      }
      const bool has_caveats =
          !found.caveats[outcome.caveats].empty() ||
          (requests_.has_caveat != nullptr &&
           any_member(k, [&](std::size_t each) { return requests_.has_caveat[each]; }));
      if (const std::string objection = scope.objection(has_caveats, setup_.strict);
          is_harmless(outcome) && !objection.empty()) {
        outcome.harm = Harm::not_known;
        if (passes(outcome.verdict)) {
          outcome.verdict = Stability::undecided;
          outcome.cause = objection;
          outcome.in_case = kIntact;
        } else {
          outcome.cause =
              "a mode grows without this request too, which would be harmless, but " + objection;
        }
      }
    }
    return found;
  }

 private:
  // The work on one case.
  struct Pass {
    std::size_t number = kIntact;
    std::shared_ptr<const Baseline> baseline;
    std::optional<OperatingCase> operating_case;
    std::vector<Finding> findings;
    // For each group: its violations, and its flows while some of its requests are unsettled.
    std::vector<SharedViolations> violations;
    std::vector<std::pair<std::shared_ptr<const Flows>, Chosen>> unsettled;
  };

  template <typename Test>
  [[nodiscard]] bool any_member(std::size_t k, const Test& test) const {
    return requests_.sets.empty()
               ? test(k)
               : std::any_of(requests_.sets[k].begin(), requests_.sets[k].end(), test);
  }
  [[nodiscard]] bool moves_flows(std::size_t k) const {
    return requests_.power_mva[k] != 0.0 || requests_.plants.count(k) > 0;
  }
  [[nodiscard]] grid::Connection connection(std::size_t k) const {
    return connection_of(requests_, k, base_mva_, setup_.is_other);
  }

  // Those that share an operating point.
  [[nodiscard]] std::vector<Chosen> by_flows(const Chosen& chosen) const {
    std::vector<Chosen> groups;
    std::map<Study::FlowsKey, std::size_t> places;
    for (const std::size_t k : chosen) {
      if (!requests_.sets.empty()) {
        groups.push_back({k});
        continue;
      }
      const grid::Connection own = connection(k);
      const std::size_t place =
          places.try_emplace(Study::key_of(0, moves_flows(k) ? &own : nullptr), places.size())
              .first->second;
      if (place == groups.size()) groups.emplace_back();
      groups[place].push_back(k);
    }
    return groups;
  }

  void judge(std::vector<Pass>& wave, const std::vector<Chosen>& groups, const Progress& progress) {
    for_each_task(execution_, wave.size(), [&](std::size_t k, const Execution& own) {
      Pass& pass = wave[k];
      pass.baseline = study_.baseline(pass.number, own);
      if (pass.baseline) pass.operating_case.emplace(setup_, pass.number, own);
      pass.findings.resize(requests_.judged());
      pass.violations.resize(groups.size());
      pass.unsettled.resize(groups.size());
    });
    const double first_share = groups.size() > 1 ? 0.9 : 0.1;
    for_each_task(
        execution_, wave.size() * groups.size(),
        [&](std::size_t k, const Execution& own) {
          judge_group(wave[k / groups.size()], k % groups.size(), groups[k % groups.size()], own);
        },
        [&](double share) { progress(first_share * share); });

    std::vector<std::tuple<Pass*, const Flows*, std::size_t>> left;
    for (Pass& pass : wave) {
      for (const auto& [flows, some] : pass.unsettled) {
        for (const std::size_t k : some) left.emplace_back(&pass, flows.get(), k);
      }
    }
    for_each_task(
        execution_, left.size(),
        [&](std::size_t k, const Execution& own) {
          std::apply([&](auto... task) { count_on_whole_grid(task..., own); }, left[k]);
        },
        [&](double share) { progress(first_share + (1 - first_share) * share); });

    for (Pass& pass : wave) {
      for (std::size_t group = 0;
           group < groups.size() && (pass.baseline || pass.number == kIntact); ++group) {
        for (const std::size_t k : groups[group]) {
          // The limits of a case in which a request is cut off have no bearing on it.
          const bool takes_part =
              any_member(k, [&](std::size_t each) { return is_live(pass, each); });
          worst_[k].add(std::move(pass.findings[k]), pass.number,
                        takes_part ? pass.violations[group] : nullptr);
        }
      }
    }
    progress(1);
  }

  // Which enclosure serves must not depend on what was judged before, where the estimates show.
  [[nodiscard]] std::shared_ptr<const Flows> flows_for(const Pass& pass,
                                                       const OperatingCase& operating_case,
                                                       const Chosen& group,
                                                       const Execution& own) const {
    std::vector<grid::Connection> connections;
    for (const std::size_t k : requests_.members(group[0])) {
      if (moves_flows(k)) connections.push_back(connection(k));
    }
    if (effort_.detail != Detail::least_damped && requests_.sets.empty()) {
      const grid::Connection* request = connections.empty() ? nullptr : connections.data();
      std::vector<bool> is_named(setup_.base.model().buses.size());
      for (const std::size_t k : group) is_named[static_cast<std::size_t>(requests_.bus[k])] = true;
      std::vector<std::size_t> buses;
      for (std::size_t bus = 0; bus < is_named.size(); ++bus) {
        if (is_named[bus]) buses.push_back(bus);
      }
      const bool is_worth = static_cast<double>(group.size()) >= effort_.enclose_from;
      if (const auto kept = study_.kept(Study::key_of(pass.number, request))) {
        const std::vector<std::size_t>& held = kept->flows->buses;
        const bool covers = std::includes(held.begin(), held.end(), buses.begin(), buses.end());
        if (covers && (kept->is_expected || effort_.detail == Detail::harm_only ||
                       (is_worth && held == buses)))
          return kept->flows;
      }
      if (is_worth) return study_.enclosed(operating_case, pass.number, request, buses, false, own);
    }
    return std::make_shared<const Flows>(operating_case.flows(connections, own));
  }

  [[nodiscard]] bool is_live(const Pass& pass, std::size_t request) const {
    return pass.operating_case &&
           !pass.operating_case->cuts_off(static_cast<std::size_t>(requests_.bus[request]));
  }

  void judge_group(Pass& pass, std::size_t place, const Chosen& group, const Execution& own) const {
    if (!pass.operating_case) {
      for (const std::size_t k : group)
        pass.findings[k].cause = study_.prepared_[pass.number].fault;
      return;
    }
    Chosen live;
    for (const std::size_t k : group) {
      if (!any_member(k, [&](std::size_t each) { return is_live(pass, each); })) {
        pass.findings[k] = Finding::of(*pass.baseline);
      } else {
        live.push_back(k);
      }
    }
    if (live.empty()) return;
    std::shared_ptr<const Flows> flows;
    try {
      flows = flows_for(pass, *pass.operating_case, live, own);
    } catch (const grid::NoOperatingPoint& error) {
      for (const std::size_t k : live) {
        pass.findings[k].cause = error.what();
        pass.findings[k].has_no_flows = true;
      }
      return;
    }
    pass.violations[place] = flows->violations;
    if (flows->enclosure) {
      live = flows->enclosure->judge(requests_.loops, requests_.bus, live, *pass.baseline, own,
                                     pass.findings.data());
    }
    if (live.size() == 1) return count_on_whole_grid(&pass, flows.get(), live[0], own);
    if (!live.empty()) pass.unsettled[place] = {flows, live};
  }

  void count_on_whole_grid(Pass* pass, const Flows* flows, std::size_t k,
                           const Execution& own) const {
    const auto before = [&] { return pass->operating_case.value().flows({}, own).equations; };
    try {
      std::vector<grid::LoopTerm> loops;
      for (const std::size_t each : requests_.members(k)) {
        if (!is_live(*pass, each)) continue;
        for (grid::LoopTerm& loop :
             requests_.loops.terms(each, static_cast<std::size_t>(requests_.bus[each])))
          loops.push_back(std::move(loop));
      }
      pass->findings[k] = judge_on_whole_grid({*flows->equations, loops, base_mva_, before},
                                              *pass->baseline, effort_.detail, own);
    } catch (const std::invalid_argument& error) {
      // Such as a coefficient that overflows. The other requests go on.
      pass->findings[k] = {};
      pass->findings[k].cause = error.what();
    }
  }

  // Each verdict with the dead bands the other way, where that changes it. The case that decided it
  // goes first, since it most often refuses again.
  [[nodiscard]] std::vector<std::string> other_verdicts(
      const std::vector<Outcome>& outcomes) const {
    std::vector<std::string> words(outcomes.size());
    if (effort_.detail == Detail::harm_only && !setup_.strict) return words;
    const auto has_other = [](const Accepted& each) { return each.other_plant != nullptr; };
    const bool for_all = !setup_.base.model().other_plants.empty() ||
                         std::any_of(setup_.accepted.begin(), setup_.accepted.end(), has_other);
    std::map<std::size_t, Chosen> by_case;
    for (std::size_t k = 0; k < outcomes.size(); ++k) {
      if (outcomes[k].harm != Harm::not_known && (for_all || any_member(k, [&](std::size_t each) {
                                                    return requests_.other_plants.count(each) > 0;
                                                  })))
        by_case[outcomes[k].in_case].push_back(k);
    }
    if (by_case.empty()) return words;
    const Effort effort{Detail::explained, effort_.enclose_from, kIntact};
    Screening again(study_.other(), requests_, effort, execution_);
    for (const auto& [number, chosen] : by_case) {
      again.run(chosen, {number}, {});
      Chosen open, others;
      std::copy_if(chosen.begin(), chosen.end(), std::back_inserter(open),
                   [&](std::size_t k) { return again.worst_[k].is_harmless(); });
      for (std::size_t each = 0; each < study_.cases(); ++each) {
        if (each != number) others.push_back(each);
      }
      again.run(open, others, {});
      for (const std::size_t k : chosen) {
        const Outcome other = again.worst_[k].outcome();
        const bool is_harmless = other.harm == Harm::none;
        if (passes(other.verdict) != passes(outcomes[k].verdict) &&
            (passes(outcomes[k].verdict) || is_harmless)) {
          words[k] = to_string(other.verdict);
        } else if (is_harmless != (outcomes[k].harm == Harm::none)) {
          words[k] = is_harmless                     ? "harmless"
                     : other.harm == Harm::not_known ? "undecided"
                                                     : "harmful";
        }
      }
    }
    return words;
  }

  const Study& study_;
  const Setup& setup_;
  const Requests& requests_;
  const Effort& effort_;
  const Execution& execution_;
  double base_mva_;
  std::vector<WorstCase> worst_;
};

Outcomes Study::screen(const Requests& requests, const Effort& effort, const Execution& execution,
                       const Progress& progress) const {
  for (std::size_t k = 0; k < requests.size; ++k) {
    if (static_cast<std::size_t>(requests.bus[k]) >= setup_.base.model().buses.size() ||
        !std::isfinite(std::norm(requests.power_mva[k]))) {
      throw std::invalid_argument("requests[" + std::to_string(k) +
                                  "]: its bus or its power is out of range");
    }
  }
  for (const std::vector<std::size_t>& set : requests.sets) {
    if (std::any_of(set.begin(), set.end(), [&](std::size_t k) { return k >= requests.size; }))
      throw std::invalid_argument("sets: a request is out of range");
  }
  if (requests.loops.frequency.size != requests.size ||
      requests.loops.voltage.size != requests.size || effort.first_case >= cases()) {
    throw std::invalid_argument("requests: the sizes differ");
  }
  Chosen all(requests.judged()), order(cases());
  std::iota(all.begin(), all.end(), 0);
  std::iota(order.begin(), order.end(), 0);
  const auto first = order.begin() + static_cast<std::ptrdiff_t>(effort.first_case);
  std::rotate(order.begin(), first, first + 1);
  // The intact grid's modes and paces guide the work on every outage.
  static_cast<void>(baseline(kIntact, execution));
  Screening screening(*this, requests, effort, execution);
  screening.run(all, order, progress);
  return screening.outcomes();
}

}  // namespace snyq::study
