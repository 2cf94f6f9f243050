// Certifying a fleet, and screening a batch against a grid code, without Python.
//
// Any consistent units will do, with frequencies in radians. Bad input throws
// std::invalid_argument, which names the field. Calls share no state, so threads may make them at
// the same time, and results do not depend on `threads`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "snyq/verdict.hpp"

namespace snyq {

// num(s) / den(s) · exp(-s delay), with the highest power first.
struct TransferFunction {
  std::vector<double> num, den;
  double delay = 0;
};

// g(s) = 1 / (s² inertia + s (damping + ΣF) + ΣR)
struct Agent {
  double inertia = 0;
  double damping = 0;
  std::vector<TransferFunction> f{};
  std::vector<TransferFunction> r{};
};

// Agents, each with its γ: an upper bound on twice the network's diagonal entry at its bus.
class Batch {
 public:
  // Both leave the batch as it was if they throw.
  void add(const Agent& agent, double gamma);
  void add_response(const TransferFunction& g, double gamma);

  [[nodiscard]] std::size_t size() const { return gamma_.size(); }

 private:
  friend class BatchAccess;
  std::vector<double> pool_, gamma_;
  std::vector<std::int64_t> term_at_, first_term_;
};

// The angle holds from the end of the band before.
struct CodeBand {
  double until;
  double angle;
};

// The fields of a grid code file. An agent meets the code if it has no pole beyond the radius, and
// Re(exp(j angle) (1 + γ g(s))) > 0 along the contour. Any set of such agents is safe together.
struct GridCode {
  double radius = 0;
  std::vector<CodeBand> arc{};   // `until` is a fraction of the arc; the last is 1
  std::vector<CodeBand> line{};  // `until` is a frequency; the last is infinity
  double tolerance = 0;          // an agent that meets the code only along Re s = this is marginal
  bool marginal = false;         // no agent gets better than marginal
  double damping_ratio = 0;
  double damping_up_to = 0;
};

struct CertifyOptions {
  double radius = 0;         // modes slower than this are left out
  double damping_ratio = 0;  // prove this much damping,
  double damping_up_to = 0;  // up to this frequency; 0 chooses one above every swing mode
  std::size_t threads = 1;
};

struct Certificate {
  Verdict verdict = Verdict::undecided;
  Cause cause = Cause::precision;
  double margin = 0;     // an estimate, in rad; never above 0 without a pass
  double frequency = 0;  // of the least margin or of the cause; infinite or NaN if there is none
  std::vector<std::size_t> agents{};  // the agent or pair to blame
  // The region that the verdict speaks of. After a pass it has bands too, and the fleet meets it.
  GridCode code{};
};

// A pass proves that no symmetric network with 0 ⪯ L ⪯ diag(γ) has a mode in the region. It says
// nothing of modes inside the radius, so choose that below the slowest swing mode.
Certificate certify(const Batch& fleet, const CertifyOptions& options = {});

// One judgement for each request, in order. It says nothing of agents that are not in the batch, so
// screen the fleet against the same code too. A request whose F or R has a growing pole is refused.
// Modes inside the radius depend on the fleet, and are not checked: a pass can hide one that grows.
std::vector<Judgement> screen(const Batch& requests, const GridCode& code, std::size_t threads = 1);

const char* to_string(Verdict verdict);
const char* to_string(Cause cause);

}  // namespace snyq
