#include "grid/equations.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "exact/fold.hpp"

namespace snyq::grid {

FoldedEquations folded(const GridEquations& equations, const std::vector<std::size_t>& kept) {
  Folded found = fold_passive_buses(equations.view(), kept);
  const std::size_t gone = 2 * (equations.buses - found.buses.size());
  GridEquations smaller{found.buses.size(),
                        equations.plants,
                        std::move(found.terms),
                        equations.port[std::slice(gone, equations.size() - gone, 1)],
                        0,
                        equations.before_loops - gone};
  return {std::move(smaller), std::move(found.buses)};
}

std::vector<LoopTerm> LoopTables::terms(std::size_t request, std::size_t bus) const {
  std::vector<LoopTerm> loops;
  std::vector<Term> read(kMaxTerms);
  for (const std::size_t unknown : {2 * bus, 2 * bus + 1}) {
    const int count = read_terms(unknown % 2 == 0 ? frequency : voltage, request, read.data());
    std::for_each_n(read.begin(), count, [&](const Term& term) {
      LoopTerm loop{unknown,
                    {term.num, term.num + term.num_size},
                    {term.den, term.den + term.den_size},
                    term.delay};
      if (term.role == Role::frequency && term.num_size > 0) loop.num.push_back(0);
      // Powers of s that both have cancel.
      while (loop.den.back() == 0 && (loop.num.empty() || loop.num.back() == 0)) {
        loop.den.pop_back();
        if (!loop.num.empty()) loop.num.pop_back();
      }
      std::reverse(loop.num.begin(), loop.num.end());
      std::reverse(loop.den.begin(), loop.den.end());
      loops.push_back(std::move(loop));
    });
  }
  return loops;
}

void add_loops(GridEquations& equations, const std::vector<LoopTerm>& loops, double base_mva) {
  std::size_t size = equations.size();
  const auto add = [&](std::size_t row, std::size_t column, const std::vector<double>& polynomial,
                       double divisor, double delay) {
    for (std::size_t power = 0; power < polynomial.size(); ++power) {
      equations.terms.add(row, column, polynomial[power] / divisor, power, delay);
    }
  };
  for (const auto& [unknown, num, den, delay] : loops) {
    if (unknown >= 2 * equations.buses) throw std::invalid_argument("bus: is out of range");
    if (den.size() == 1) {
      add(unknown, unknown, num, den[0] * base_mva, delay);
      continue;
    }
    // The kernel takes pivots from 1e-140 to 1e140, so a steep one starts low.
    const double scale =
        std::ldexp(den[0] != 0 ? den[0] : den.back(), 4 * static_cast<int>(den.size() - 1));
    const std::size_t inner = size++;
    add(inner, inner, den, scale, 0);
    equations.terms.add(inner, unknown, -1);
    add(unknown, inner, num, scale * base_mva, delay);
  }
  std::valarray<bool> port(false, size);
  port[std::slice(0, equations.size(), 1)] = equations.port;
  equations.port = std::move(port);
}

}  // namespace snyq::grid
