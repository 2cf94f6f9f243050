// Proving many agents against one contour and schedule.
#pragma once

#include <memory>
#include <vector>

#include "proof/prover.hpp"

namespace snyq {

// A plain proof takes about a microsecond, so this many hide the cost of taking a chunk.
constexpr std::size_t kAgentsInChunk = 32;

// Calls work(state, index) for each index below `count`. Each thread has its own State, made from
// `arguments` when that thread first needs it.
template <typename State, typename Work, typename... Arguments>
void for_each_with(const Execution& execution, std::size_t count, std::size_t chunk,
                   const Work& work, const Arguments&... arguments) {
  std::vector<std::unique_ptr<State>> states(execution.threads);
  parallel_for(execution, count, chunk, [&](auto begin, auto end, auto worker) {
    if (!states[worker]) states[worker] = std::make_unique<State>(arguments...);
    for (std::size_t index = begin; index < end; ++index) work(*states[worker], index);
  });
}

// `on_doubt` ends a list of outcomes at an unstable pole, or once the undecided ones are many
// or together exhausting. `on_cost` also counts costly ones among those. So the time to give up on
// a fleet does not grow with its size.
enum class GiveUp : std::uint8_t { never, on_doubt, on_cost };

// The outcome for each agent in `which`. Without `gamma`, only poles are counted.
std::vector<Outcome> prove_each(const AgentTable& table, const std::vector<std::size_t>& which,
                                const double* gamma, double connectivity, const Contour& contour,
                                const Schedule& schedule, const Execution& execution,
                                GiveUp give_up);

// The outcome of counting each agent's poles in Ω, hidden ones included.
std::vector<Outcome> count_poles(const AgentTable& table, const Contour& contour,
                                 const Execution& execution);

std::vector<std::size_t> all_of(const AgentTable& table);

}  // namespace snyq
