// A grid without any request: its verdict in each operating case, and in all of them.
#pragma once

#include "study/study.hpp"

namespace snyq::study {

// What is known of the intact grid, to guide the work on an outage.
struct Guide {
  Roots hints;
  std::vector<Pace> paces;
  // Whether one walk settles the intact grid, and so is worth trying.
  bool in_one_walk = false;
};

Guide guide_from(const GridSystem& intact, const Count& growth, const Criterion& criterion);

struct CaseAnalysis {
  // Why it cannot be studied. The rest then means nothing.
  std::string fault;
  Assessment found;
  grid::Violations violations;
  // NaN unless a count shows that it is the least damped.
  Complex least_damped = NAN;
  // Estimates of the roots at fault, and of those that grow inside the radius.
  Roots at_fault, inside;
};

CaseAnalysis analyze_case(const Setup& setup, std::size_t number, const Guide& guide,
                          const Execution& execution);

struct CaseVerdict {
  std::string fault;
  Stability verdict;
  double least_damping;
  grid::Violations violations;
  bool hides_growth;
};

struct Conclusion {
  Stability verdict;
  std::string objection;  // why a pass became `undecided`
  std::vector<std::string> caveats;
};

// The worst verdict of the cases that could be studied, given in their order.
Conclusion conclude(const Setup& setup, const std::vector<CaseVerdict>& cases,
                    const Execution& execution);

}  // namespace snyq::study
