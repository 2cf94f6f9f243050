// Turns an agent's terms into the scaled form that the proof kernel reads.
#pragma once

#include <vector>

#include "agent_table.hpp"
#include "simd/proof_kernel.hpp"

namespace snyq {

inline int degree_of(const Polynomial& p) { return p.low + p.size - 1; }

// An agent whose poles are those of the term.
inline Term denominator_of(const Term& term) {
  static constexpr double kOne = 1;
  return {Role::angle, 0, term.den, &kOne, term.den_size, 1};
}

// Owns the storage behind one Form at a time.
class FormBuilder {
 public:
  // Scaling is by powers of two, so it is exact, and form.gamma / gamma is the factor that it put
  // on 1/g. Powers of s that a term's numerator and denominator share are cancelled: the origin is
  // never in Ω. Returns false if the agent's numbers span too wide a range to scale, or 1/g is 0.
  bool build(const Term* terms, int count, double gamma, Form& form);
  // 1/g itself, or that over s, with no scaling, so that agents can be added. Delays keep their
  // sign. Returns false if the agent has a numerator of its own.
  bool build_sum(const Term* terms, int count, bool over_s, Form& form);

 private:
  std::vector<Fraction> parts_ = std::vector<Fraction>(kMaxTerms + 1);
  std::vector<double> coefficients_;
};

}  // namespace snyq
