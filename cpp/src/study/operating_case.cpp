#include "study/operating_case.hpp"

#include <atomic>

namespace snyq::study {

OperatingCase::OperatingCase(const Setup& setup, std::size_t number, const Execution& execution)
    : setup_(setup),
      point_(number == kIntact ? setup.base
                               : setup.base.after(setup.outages.at(number - 1), execution)) {}

Flows OperatingCase::flows(const std::vector<grid::Connection>& requests,
                           const Execution& execution) const {
  std::vector<grid::Connection> connections;
  std::vector<grid::LoopTerm> loops;
  for (const Accepted& each : setup_.accepted) {
    if (cuts_off(each.connection.bus)) continue;
    connections.push_back(each.connection);
    if (setup_.is_other && each.other_plant) connections.back().plant = each.other_plant;
    loops.insert(loops.end(), each.loops.begin(), each.loops.end());
  }
  connections.insert(connections.end(), requests.begin(), requests.end());
  grid::LinearModel linear =
      grid::linearised(point_.with(connections, execution), setup_.plants(), execution);
  grid::add_loops(linear.equations, loops, point_.model().base_mva);
  return {std::make_shared<const grid::GridEquations>(std::move(linear.equations)),
          std::make_shared<const grid::Violations>(std::move(linear.violations)),
          {},
          {},
          requests.empty() ? nullptr : requests[0].plant};
}

void for_each_task(const Execution& execution, std::size_t count,
                   const std::function<void(std::size_t, const Execution&)>& work,
                   const Progress& progress) {
  std::atomic<bool> stop{false};
  std::atomic<std::size_t> done{0};
  parallel_for(execution, count, 1, [&](std::size_t k, std::size_t, std::size_t worker) {
    const Execution own{execution.isa, count == 1 ? execution.threads : 1, [&] {
                          if (worker == 0 && execution.interrupted && execution.interrupted())
                            stop = true;
                          return stop.load();
                        }};
    work(k, own);
    const double share = static_cast<double>(++done) / static_cast<double>(count);
    if (progress && worker == 0) progress(share);
  });
}

}  // namespace snyq::study
