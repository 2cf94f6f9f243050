// A grid's response Z(s) among some buses, from MW and Mvar to Hz and per unit of voltage.
//
// With angles, Z has a pole at the origin and K a zero. With frequency both are smooth there, and
// K Z is what it was.
#pragma once

#include <memory>
#include <vector>

#include "joint/dense.hpp"
#include "joint/path.hpp"
#include "sites/interpolation.hpp"

namespace snyq::joint {

// The matrix is Σ terms[k] t^k, plus at most `rest` in each entry, plus diag(left) E diag(right)
// for some E with ‖E‖₂ ≤ 1. The bounds need kRestSlack, and may be infinite or NaN.
struct EnclosedMatrix {
  std::size_t size, degree;
  std::vector<Complex> terms;  // by order, row and column
  std::vector<double> rest, left, right;

  [[nodiscard]] const Complex* row(std::size_t order, std::size_t i) const {
    return &terms[(order * size + i) * size];
  }
};

// Not for sharing between threads.
class SiteResponse {
 public:
  // `share` is as in SiteCover. Throws NotCovered.
  SiteResponse(const Equations& equations, const std::vector<std::size_t>& buses, double base_mva,
               const Path& path, double share, const Execution& execution);

  [[nodiscard]] const Path& path() const { return path_; }
  // They tile the path up to `top`, in order.
  [[nodiscard]] const std::vector<Piece>& leaves() const { return leaves_; }
  [[nodiscard]] double top() const { return cover_.far().top; }

  // As much of the piece as lies in one leaf, or else past the top.
  [[nodiscard]] Piece unbroken(Piece piece) const;
  // On a piece that is unbroken.
  EnclosedMatrix over(const Piece& piece, std::size_t degree);
  // For all |s| ≥ from ≥ top in the region. An angle counts as the frequency that it has at `from`.
  [[nodiscard]] EnclosedMatrix beyond(double from) const;

 private:
  // In per unit and with angles: Chebyshev coefficients by degree, row and column.
  struct Series {
    std::vector<Complex> coefficients;
    std::vector<double> sizes, weights;
    double error = 0;
  };

  [[nodiscard]] std::size_t leaf_at(const Piece& piece) const;
  void hold(std::size_t leaf);
  void set_error(const std::vector<double>& weights, double error, double hertz,
                 EnclosedMatrix& out) const;

  Isa isa_;
  Path path_;
  double unit_;
  SiteCover cover_;
  Interpolator interpolator_;
  std::vector<Piece> leaves_;
  std::size_t held_ = SIZE_MAX;
  Series series_;
};

}  // namespace snyq::joint
