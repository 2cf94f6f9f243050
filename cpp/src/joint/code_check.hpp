// An applicant against a site's budget: K = C + Δ · sizes, entry by entry, with ‖Δ‖₂ < 1.
#pragma once

#include <vector>

#include "joint/dense.hpp"
#include "joint/path.hpp"
#include "port/port.hpp"

namespace snyq::joint {

// The arrays go by band and site, and then by loop. The caller owns them.
struct Budgets {
  // In rad/s. The first band takes in the arc, and each ends at its edge. The last has no edge, and
  // its units are those of `Port::beyond`.
  std::vector<double> edges;
  // For each edge. If it is above 0, the band's budget must also hold from the path to this Re s.
  std::vector<double> rightmost;
  std::size_t sites;
  // The diagonals of C and of the sizes, and the size from voltage to power. The sizes have rank 1.
  const Complex* centre;
  const double *radius, *cross;
};

// The plant keeps to its budget if it has neither an excess nor an unclear piece.
struct BudgetFinding {
  // The largest ‖Δ‖ ≥ 1 that it was shown to reach, with its place and its largest entry.
  double excess = 0, frequency = 0;
  std::size_t entry = 0;
  bool unclear = false;
};

class BudgetCheck {
 public:
  BudgetCheck(const Path& path, Budgets budgets);

  // For the sum of the requests [first, end), none of which has a pole in the region.
  [[nodiscard]] BudgetFinding of(Port& port, std::size_t first, std::size_t end,
                                 std::size_t site) const;

 private:
  struct Trial {
    Piece piece;
    std::size_t band;
    int depth;
  };

  void add_patch(const Path& path, std::size_t band, double low, double high);
  // Whether it is proved inside. If it is shown to be outside, that goes into the finding.
  bool judge(const PortGain& gain, std::size_t band, std::size_t site, double frequency,
             BudgetFinding& finding) const;

  Budgets budgets_;
  std::vector<Stretch> stretches_;
  std::vector<Trial> trials_;
};

}  // namespace snyq::joint
