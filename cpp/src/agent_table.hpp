// Many agents as three flat arrays, which the caller owns.
//
// An agent is g = N / (s ΣF + ΣR), where N is the sum of its numerator terms, or 1 without any.
// Inertia and damping are the F term M s + D. A term is one record in `pool`:
//
//     role, delay, numerator length, denominator length, numerator..., denominator...
//
// with the highest power first. The delay of an F or R term may be negative: a delay in the
// forward path of g is an advance in 1/g.
#pragma once

#include <cstddef>
#include <cstdint>

namespace snyq {

constexpr int kMaxOrder = 64;
constexpr int kMaxTerms = 256;
constexpr double kMaxDelay = 1e6;

enum class Role : std::uint8_t { angle = 0, frequency = 1, numerator = 2 };  // R, F, N

struct AgentTable {
  const double* pool = nullptr;
  const std::int64_t* term_at = nullptr;     // where each term starts in the pool
  const std::int64_t* first_term = nullptr;  // agent i has terms [first_term[i], first_term[i + 1])
  std::size_t pool_size = 0;
  std::size_t term_count = 0;
  std::size_t size = 0;
};

// One record, with leading zeros dropped. A zero numerator has length 0.
struct Term {
  Role role;
  double delay;
  const double* num;
  const double* den;
  int num_size;
  int den_size;
};

// Writes the terms of one agent to `out`, which holds kMaxTerms, and returns their number.
// Throws std::invalid_argument for a record that is out of bounds, not finite or past a limit.
int read_terms(const AgentTable& table, std::size_t agent, Term* out);

// Throws std::invalid_argument unless gamma[agent] is finite and not negative.
void check_gamma(const double* gamma, std::size_t agent);

}  // namespace snyq
