// A grid's response Z(s) at some buses, from (P, Q) to (θ, V), enclosed along a contour.
//
// A sample of the walk (see phase.hpp) also shows that A is regular on a whole complex disc. If the
// sites have weights too, it bounds the weighted Z there by F / (1 - ρ). A function that is
// analytic and bounded on a disc is close to its Chebyshev interpolant on a shorter interval, so Z
// at sixteen points of each leaf gives a polynomial with a proved error.
#pragma once

#include <complex>
#include <cstddef>
#include <exception>
#include <functional>
#include <vector>

#include "exact/condense.hpp"
#include "exact/covering.hpp"

namespace snyq {

constexpr std::size_t kChebyshevNodes = 16;

// A root lies too near to the contour, or the work ran out.
class NotCovered : public std::exception {
 public:
  explicit NotCovered(std::complex<double> at) : where(at) {}
  [[nodiscard]] const char* what() const noexcept override { return "the contour is not covered"; }
  std::complex<double> where;
};

struct Leaf {
  std::size_t stretch;
  double from, to;
  double place;  // of its disc's centre
  bool is_fast;  // on the equations that keep only the buses
  // On its disc, |Z_ij| √(k_i r_j) has a Frobenius norm of at most this.
  double bound;
  // The r of the sites, their k, which are the same in a cover of the whole matrix, and then r and
  // k for each column of A, which measure backward errors.
  std::vector<float> weights;
};

// For |s| ≥ top on the right of the contour, (Z - limit)_ij √(w_i w_j) has a Frobenius norm of at
// most `error`.
struct FarResponse {
  double top, error;
  std::vector<double> weights;
  std::vector<double> limit;  // by rows: the whole matrix, or only each site's block
};

class SiteCover {
 public:
  // The contour is `stretches`, and then the line straight up from `foot`, to at least `least_top`.
  // A leaf takes up `share` of its disc, so a smaller one is more accurate. Throws NotCovered.
  SiteCover(const Equations& equations, const std::vector<std::size_t>& buses,
            std::vector<Stretch> stretches, std::complex<double> foot, double least_top,
            double share, bool whole, const Execution& execution,
            const std::function<void(double)>& progress);

  [[nodiscard]] std::size_t sites() const { return buses_.size(); }
  // The height at which the last stretch begins.
  [[nodiscard]] double turn() const { return turn_; }
  [[nodiscard]] double share() const { return share_; }
  [[nodiscard]] const std::vector<Stretch>& stretches() const { return stretches_; }
  [[nodiscard]] const std::vector<Leaf>& leaves() const { return leaves_; }
  [[nodiscard]] const FarResponse& far() const { return far_; }
  [[nodiscard]] const Condensed& system(const Leaf& leaf) const {
    return leaf.is_fast ? fast_ : slow_;
  }
  // The column of A for each site's θ and V.
  [[nodiscard]] std::vector<Index> columns(const Pattern& pattern) const;
  // How far the interpolant can be from a function that is at most 1 on the leaf's disc.
  [[nodiscard]] double interpolation_error() const;

 private:
  void close(double reach, double least_top, Isa isa);
  bool add_leaves(std::size_t first, std::size_t end, bool is_fast, const Execution& execution,
                  const std::function<void(double)>& progress);

  std::vector<std::size_t> buses_;
  Condensed slow_, fast_;
  double share_, turn_ = 0;
  bool whole_;
  std::vector<Stretch> stretches_;
  std::vector<Leaf> leaves_;
  FarResponse far_;
  std::complex<double> blocked_;
};

}  // namespace snyq
