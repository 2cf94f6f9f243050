// The polynomials of a cover's leaves.
#pragma once

#include <array>
#include <complex>
#include <memory>
#include <vector>

#include "exact/factors.hpp"
#include "sites/cover.hpp"

namespace snyq {

// A function of t in [-1, 1] that is within `rest` of c0 + c1 t + c2 t².
struct Quadratic {
  std::array<std::complex<double>, 3> c;
  double rest;
};

// Not for sharing between threads.
class Interpolator {
 public:
  Interpolator(Isa isa, const SiteCover& cover);

  // For each site: s Z_θP, s Z_θQ, Z_VP and Z_VQ. The factor s takes away their pole at the origin.
  void of_sites(const Leaf& leaf, std::vector<Quadratic>& out);
  // The Chebyshev coefficients of the whole matrix, by degree, row and column. Returns a bound on
  // the Frobenius norm of the error, weighted as in the leaf, which is infinite if none was found.
  double of_whole(const Leaf& leaf, std::complex<double>* out);

 private:
  struct Side {
    Side(Isa isa, const SiteCover& cover, const Condensed& system);
    Encloser encloser;
    Factors factors;
    std::vector<NodeWeights> scales;
    std::vector<Index> sites;
    std::vector<unsigned char> wanted;
  };

  struct Series;

  // Entries are numbered as `of_sites` gives them. A weighted error times this is the entry's own.
  [[nodiscard]] double scale_of(const Leaf& leaf, std::size_t entry) const;
  void add_values(Series& to, const ComplexLanes& z, std::size_t first, bool times_s) const;
  void solve_loose_sites(const Leaf& leaf, double height, double other_error,
                         std::vector<Series>& series);
  Side& side_of(const Leaf& leaf);
  // Factorises at eight of the nodes, and returns the weighted norm of their backward error.
  double move_to(const Leaf& leaf, std::size_t first, bool for_solves);

  Isa isa_;
  const SiteCover& cover_;
  std::array<std::unique_ptr<Side>, 2> sides_;
  std::array<Span, kBlock> points_{};
  // Coefficient k is Σ transform_[node][k] · (the value at that node).
  std::array<std::array<double, kChebyshevNodes>, kChebyshevNodes> transform_{};
};

}  // namespace snyq
