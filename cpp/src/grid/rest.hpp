// The one initialiser: Newton's method on a plant's steady equations, and its limits.
#pragma once

#include <vector>

#include "grid/tape.hpp"

namespace snyq::grid {

// Numbered as in _grid/tape.py.
enum class Finding : std::uint8_t { active, on_edge, outside, not_at_rest, singular_loop };

struct Remark {
  Finding finding;
  // The limit, or for the last two findings the row.
  std::size_t place;
  // The limited signal and its limit, or the row's imbalance.
  double value, limit;
};

class Rest {
 public:
  // Leaves `point` at rest and returns true, or else adds the row that cannot balance.
  bool settle(const Tape& tape, Evaluation& point, std::vector<Remark>& remarks);

 private:
  bool solve();
  bool measure();
  bool advance();
  bool solve_with_stopped_integrators();
  void try_limit(const Limit& limit, Side side);
  [[nodiscard]] double slope(const Row& row) const;
  [[nodiscard]] double push(const Limit& limit) const;
  [[nodiscard]] const Limit* holder(std::size_t row) const;
  [[nodiscard]] bool integrates(const Limit& limit) const;
  void report(std::vector<Remark>& remarks) const;

  const Tape* tape_ = nullptr;
  Evaluation* point_ = nullptr;
  // Each balance's slopes by the free steps, and then its imbalance.
  std::vector<double> system_;
  std::vector<double> imbalance_, step_;
  std::vector<std::size_t> pivot_column_;
  double worst_ = 0;
  std::size_t worst_balance_ = 0;
};

}  // namespace snyq::grid
