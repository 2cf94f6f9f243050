// The public Batch as the kernel's table of agents.
#pragma once

#include <vector>

#include "agent_table.hpp"
#include "snyq/snyq.hpp"

namespace snyq {

class BatchAccess {
 public:
  static AgentTable table(const Batch& batch) {
    return {batch.pool_.data(), batch.term_at_.data(), batch.first_term_.data(),
            batch.pool_.size(), batch.term_at_.size(), batch.size()};
  }
  static const double* gamma(const Batch& batch) { return batch.gamma_.data(); }

  // Writes one agent, and takes it back unless `finish` succeeds.
  explicit BatchAccess(Batch& batch);
  BatchAccess(const BatchAccess&) = delete;
  BatchAccess& operator=(const BatchAccess&) = delete;
  ~BatchAccess();

  void add_term(Role role, const std::vector<double>& num, const std::vector<double>& den,
                double delay);
  void finish(double gamma);

 private:
  Batch& batch_;
  std::size_t agents_, terms_, numbers_;
};

}  // namespace snyq
