// The one runner of a connection study: each request alone, in the intact grid and under each
// outage.
//
// An outage with which the grid cannot be studied, even without a request, is left out with a
// caveat.
#pragma once

#include <map>
#include <mutex>
#include <tuple>

#include "study/operating_case.hpp"

namespace snyq::study {

// The caller owns the arrays.
struct Requests {
  std::size_t size = 0;
  const std::int64_t* bus = nullptr;
  const Complex* power_mva = nullptr;
  grid::LoopTables loops;
  // Applicants' own plants, and those with the dead bands the other way where that differs.
  std::map<std::size_t, std::shared_ptr<const grid::Plant>> plants, other_plants;
  // Which have a caveat from their table. It may be null.
  const bool* has_caveat = nullptr;
  // If there are any, each of these sets is judged as one, at its own flows, in place of each
  // request.
  std::vector<std::vector<std::size_t>> sets;

  [[nodiscard]] std::size_t judged() const { return sets.empty() ? size : sets.size(); }
  [[nodiscard]] std::vector<std::size_t> members(std::size_t k) const {
    return sets.empty() ? std::vector{k} : sets[k];
  }
};

struct Effort {
  Detail detail = Detail::explained;
  // From this many requests at one operating point, its response is enclosed.
  double enclose_from = 24;
  // The case that is tried first. With `harm_only`, a request's first harm ends its study.
  std::size_t first_case = kIntact;
};

// A request's finding in its worst case, with the worst verdict and the least damping of all.
struct Outcome : Finding {
  std::size_t in_case = kIntact;
  // The worst case with an outage, even where the intact grid is no better.
  std::size_t worst_outage = kIntact;
  bool fails_intact = false;
  std::size_t caveats = 0;  // a place in `Outcomes::caveats`
};

struct Outcomes {
  std::vector<Outcome> each;
  std::vector<std::vector<std::string>> caveats;
};

// Any thread may call it. What it works out for a case, it keeps.
class Study {
 public:
  explicit Study(Setup setup);

  [[nodiscard]] const Setup& setup() const { return setup_; }
  [[nodiscard]] std::size_t cases() const { return setup_.outages.size() + 1; }
  // Null if the case cannot be studied.
  [[nodiscard]] std::shared_ptr<const Baseline> baseline(std::size_t number,
                                                         const Execution& execution) const;
  // For each outage, why it cannot be studied, or an empty text.
  [[nodiscard]] std::vector<std::string> faults(const Execution& execution) const;

  // Encloses the intact grid's response ahead of many requests: at `buses` for those that move no
  // flow, and at each of these injections. Says for which it could, with the buses first.
  [[nodiscard]] std::vector<bool> expect(const std::vector<std::size_t>& buses,
                                         const std::vector<grid::Connection>& injections,
                                         const Execution& execution) const;
  [[nodiscard]] Outcomes screen(const Requests& requests, const Effort& effort,
                                const Execution& execution, const Progress& progress = {}) const;
  // The study in which this request counts as built. It must have been found harmless here.
  [[nodiscard]] std::shared_ptr<Study> with_accepted(const Requests& requests,
                                                     std::size_t request) const;
  // The same study with the dead bands the other way.
  [[nodiscard]] const Study& other() const;

 private:
  friend class Screening;

  struct Prepared {
    std::mutex mutex;
    bool is_done = false;
    std::string fault;
    std::shared_ptr<const Baseline> baseline;
    // In a queue, that of the case without the latest requests.
    std::shared_ptr<const Baseline> earlier;
    bool is_proved_harmless = false;
  };
  // The case, and the request's bus, power and plant. Those that move no flow share the bus -1.
  using FlowsKey = std::tuple<std::size_t, std::int64_t, double, double, const grid::Plant*>;
  struct Kept {
    std::shared_ptr<const Flows> flows;
    bool is_expected;
  };

  static FlowsKey key_of(std::size_t number, const grid::Connection* request);
  [[nodiscard]] std::optional<Kept> kept(const FlowsKey& key) const;
  // Throws NoOperatingPoint.
  std::shared_ptr<const Flows> enclosed(const OperatingCase& operating_case, std::size_t number,
                                        const grid::Connection* request,
                                        std::vector<std::size_t> buses, bool is_expected,
                                        const Execution& execution) const;

  Setup setup_;
  mutable std::vector<Prepared> prepared_;
  mutable std::mutex mutex_;
  mutable std::map<FlowsKey, Kept> kept_;
  mutable std::size_t kept_bytes_ = 0;
  mutable std::shared_ptr<const Study> other_;
};

// Request k's bus, power and plant.
grid::Connection connection_of(const Requests& requests, std::size_t k, double base_mva,
                               bool is_other = false);

}  // namespace snyq::study
