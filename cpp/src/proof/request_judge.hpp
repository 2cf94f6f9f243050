// Judges a connection request: by the grid code, by its own controllers, and by the slow modes.
#pragma once

#include <cstdint>
#include <optional>

#include "proof/judge.hpp"
#include "proof/slow_modes.hpp"

namespace snyq {

// How a request is tied to the fleet's average frequency.
struct Tie {
  static constexpr std::uint8_t kOwnLine = 1;  // a line of γ/2 adds to the reactance
  static constexpr std::uint8_t kOnNetwork =
      2;                                       // the reactance is a bound: the caller settles doubt
  static constexpr std::uint8_t kSettled = 4;  // it has, and as it stands the request passes

  int first = 0;  // the terms before this one are the fleet's
  double reactance = 0;
  std::uint8_t flags = 0;
};

// A batch's ties, as flat arrays. Without a fleet, slow modes are not checked.
struct Ties {
  std::optional<AgentTable> fleet{};
  const std::int64_t* first = nullptr;  // null if every term is the request's
  const double* reactance = nullptr;
  const std::uint8_t* flags = nullptr;

  // Throws std::invalid_argument unless it suits an agent with `count` terms.
  [[nodiscard]] Tie at(std::size_t agent, int count) const;
};

// Not for sharing between threads.
class RequestJudge {
 public:
  RequestJudge(Isa isa, const Code& code, const Ties& ties);

  // Without `locate`, the frequency of an unstable pole is not looked for.
  Judgement operator()(const Term* terms, int count, double gamma, Tie tie, bool locate = true);

 private:
  SlowFinding controllers(const Term* terms, int count, bool locate);
  SlowFinding slow_modes(const Term* terms, int count, double gamma, Tie tie);

  Isa isa_;
  const Code& code_;
  const Ties& ties_;
  Judge judge_;
  std::optional<Prover> poles_;
  std::optional<SlowModes> slow_;
};

void judge_requests(const AgentTable& table, const double* gamma, const Code& code,
                    const Ties& ties, const Execution& execution, Judgement* out);

}  // namespace snyq
