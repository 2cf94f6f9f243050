#include "agent_table.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

namespace snyq {
namespace {

constexpr std::size_t kHeader = 4;

[[noreturn]] void refuse(std::size_t agent, const char* cause) {
  throw std::invalid_argument("agents[" + std::to_string(agent) + "]: " + cause);
}

void drop_leading_zeros(const double*& coefficients, int& size) {
  while (size > 0 && *coefficients == 0) {
    ++coefficients;
    --size;
  }
}

Term read_term(const AgentTable& table, std::size_t agent, std::size_t at) {
  if (at > table.pool_size || table.pool_size - at < kHeader) refuse(agent, "a term is cut short");
  const double* record = table.pool + at;
  if (record[0] != 0 && record[0] != 1 && record[0] != 2) refuse(agent, "a term has no known role");
  if (!(std::abs(record[1]) <= kMaxDelay)) refuse(agent, "a delay is not a number up to 1e6");
  if (record[0] == 2 && record[1] < 0) refuse(agent, "a delay is negative");
  if (!(record[2] >= 0 && record[2] <= kMaxOrder + 1 && record[3] >= 0 &&
        record[3] <= kMaxOrder + 1)) {
    refuse(agent, "a polynomial is past the limit of order 64");
  }
  Term term{static_cast<Role>(static_cast<int>(record[0])),
            record[1],
            record + kHeader,
            nullptr,
            static_cast<int>(record[2]),
            static_cast<int>(record[3])};
  const int size = term.num_size + term.den_size;
  if (table.pool_size - at - kHeader < static_cast<std::size_t>(size)) {
    refuse(agent, "a term is cut short");
  }
  double zero = 0;  // stays 0 unless a coefficient is infinite or NaN
  for (int k = 0; k < size; ++k) zero += 0 * term.num[k];
  if (zero != 0) refuse(agent, "a coefficient is not a finite number");
  term.den = term.num + term.num_size;
  drop_leading_zeros(term.num, term.num_size);
  drop_leading_zeros(term.den, term.den_size);
  if (term.den_size == 0) refuse(agent, "a denominator is zero");
  return term;
}

}  // namespace

int read_terms(const AgentTable& table, std::size_t agent, Term* out) {
  const auto begin = static_cast<std::size_t>(table.first_term[agent]);
  const auto end = static_cast<std::size_t>(table.first_term[agent + 1]);
  if (begin > end || end > table.term_count) refuse(agent, "its terms lie outside the table");
  if (end - begin > kMaxTerms) refuse(agent, "it is past the limit of 256 terms");
  for (std::size_t k = begin; k < end; ++k) {
    out[k - begin] = read_term(table, agent, static_cast<std::size_t>(table.term_at[k]));
  }
  return static_cast<int>(end - begin);
}

void check_gamma(const double* gamma, std::size_t agent) {
  if (!(gamma[agent] >= 0 && gamma[agent] < HUGE_VAL)) {
    throw std::invalid_argument("gamma[" + std::to_string(agent) +
                                "]: must be a finite number, zero or more");
  }
}

}  // namespace snyq
