// Judges agents one by one against a grid code.
#pragma once

#include <cstdint>

#include "proof/prover.hpp"
#include "snyq/verdict.hpp"

namespace snyq {

// An agent meets a code if it meets the schedule on the contour shifted by `tolerance`. It is
// `certified` if it also meets it on the contour itself, and the code is not marginal.
struct Code {
  Contour contour;  // not shifted
  double tolerance = 0;
  bool marginal = false;  // the fleet behind the code only meets it when shifted
  Schedule schedule;

  [[nodiscard]] Contour shifted() const { return Contour(contour.radius(), tolerance); }
  // Throws std::invalid_argument.
  void check() const;
};

// Not for sharing between threads.
class Judge {
 public:
  Judge(Isa isa, const Code& code);

  // Without `locate`, the frequency of an unstable pole is not looked for.
  Judgement operator()(const Term* terms, int count, double gamma, bool locate = true);

 private:
  Isa isa_;
  const Code& code_;
  Prover strict_;
  std::optional<Prover> shifted_, thin_;
};

void judge_all(const AgentTable& table, const double* gamma, const Code& code,
               const Execution& execution, Judgement* out);

}  // namespace snyq
