#include "sites/interpolation.hpp"

#include <algorithm>
#include <cmath>

#include "exact/scales.hpp"
#include "proof/contour.hpp"

namespace snyq {
namespace {

// The interpolant of errors at the nodes is at most 1 + (2/π) ln 16 times the largest.
constexpr double kLebesgue = 2.77;
// Each coefficient is a sum of 16 terms of at most an eighth of the largest value, with cosines
// that are 64 ε off at most. All 16 together are then within 16 · 2 · (64 + 16) ε of that value.
constexpr double kTransformRounding = 2560 * kEpsilon;

double node_angle(std::size_t node) {
  return kPi * (static_cast<double>(node) + 0.5) / kChebyshevNodes;
}

// Unlike std::max, it keeps a NaN.
double larger(double a, double b) { return a > b || std::isnan(a) ? a : b; }

// With G the leaf's bound, an E of norm c moves the weighted Z by at most G² c / (1 - G c).
double moved_by(double c, const Leaf& leaf) {
  return leaf.bound * leaf.bound * c / (1 - std::min(0.5, leaf.bound * c));
}

// These only set the speed. A site whose recurrence may be off by this share is solved for instead.
constexpr double kLooseShare = 1e-3;
constexpr std::size_t kMostLoose = 16;

}  // namespace

struct Interpolator::Series {
  std::array<double, kChebyshevNodes> re{}, im{};
  double doubt = 0;  // the largest error of a value, beyond the factors' backward error's
};

Interpolator::Side::Side(Isa isa, const SiteCover& cover, const Condensed& system)
    : encloser(isa, *system.dynamics),
      factors(isa, system.pattern->view()),
      sites(cover.columns(*system.pattern)),
      wanted(factors.view.size) {
  const PatternView& p = factors.view;
  for (const Index column : sites) wanted[column] = 1;
  for (std::size_t k = 0; k < p.size; ++k) {
    for (Index q = p.start[k]; q < p.start[k + 1] && wanted[k] != 0; ++q) wanted[p.row[q]] = 1;
  }
}

Interpolator::Interpolator(Isa isa, const SiteCover& cover) : isa_(isa), cover_(cover) {
  for (std::size_t node = 0; node < kChebyshevNodes; ++node) {
    for (std::size_t k = 0; k < kChebyshevNodes; ++k) {
      transform_[node][k] =
          std::cos(static_cast<double>(k) * node_angle(node)) * (k == 0 ? 1 : 2) / kChebyshevNodes;
    }
  }
}

Interpolator::Side& Interpolator::side_of(const Leaf& leaf) {
  std::unique_ptr<Side>& side = sides_[leaf.is_fast ? 1 : 0];
  if (!side) side = std::make_unique<Side>(isa_, cover_, cover_.system(leaf));
  return *side;
}

// The factors are exact for A + E, where Schur's test bounds the weighted norm of E.
double Interpolator::move_to(const Leaf& leaf, std::size_t first, bool for_solves) {
  Side& side = side_of(leaf);
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    const double t = std::cos(node_angle(first + lane));
    const double place = (leaf.from + leaf.to) / 2 + t * (leaf.to - leaf.from) / 2;
    points_[lane] = cover_.stretches()[leaf.stretch].around(place, 0);
    points_[lane].blur += 8 * kEpsilon * leaf.to;
  }
  side.encloser.enclose(points_.data(), kBlock);
  side.factors.factorise(side.encloser.jets());
  if (first == 0) {
    std::array<Span, kBlock> centres{};
    centres.fill(cover_.stretches()[leaf.stretch].around(leaf.place, 0));
    choose_scales(*cover_.system(leaf).pattern, centres.data(), side.scales);
  }
  side.factors.bound_errors(side.encloser.jets(), side.scales.data(), for_solves);
  const float* weights = leaf.weights.data() + 2 * side.sites.size();
  double of_rows = 0, of_columns = 0;
  for (std::size_t k = 0; k < side.factors.view.size; ++k) {
    const NodeWeights& errors = side.factors.errors[k];
    double by_row = 0, by_column = 0;
    for (const double own : errors.row.lane) by_row = larger(by_row, own);
    for (const double own : errors.column.lane) by_column = larger(by_column, own);
    of_rows = larger(of_rows, by_row / weights[2 * k]);
    of_columns = larger(of_columns, by_column / weights[2 * k + 1]);
  }
  const double c = std::sqrt(of_rows * of_columns);
  return leaf.bound * c < 0.5 ? c : HUGE_VAL;
}

double Interpolator::scale_of(const Leaf& leaf, std::size_t entry) const {
  return 1 / std::sqrt(double{leaf.weights[2 * cover_.sites() + entry / 2]} *
                       leaf.weights[entry / 4 * 2 + entry % 2]);
}

void Interpolator::add_values(Series& to, const ComplexLanes& z, std::size_t first,
                              bool times_s) const {
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    const std::complex<double> s = times_s ? points_[lane].centre : 1;
    const double re = z.re.lane[lane] * s.real() - z.im.lane[lane] * s.imag();
    const double im = z.re.lane[lane] * s.imag() + z.im.lane[lane] * s.real();
    for (std::size_t k = 0; k < kChebyshevNodes; ++k) {
      to.re[k] += transform_[first + lane][k] * re;
      to.im[k] += transform_[first + lane][k] * im;
    }
  }
}

// Beside a small pivot the bound on the recurrence's error grows far past that of a solve.
void Interpolator::solve_loose_sites(const Leaf& leaf, double height, double other_error,
                                     std::vector<Series>& series) {
  const auto is_loose = [&](std::size_t x, double factor) {
    const double size = std::abs(series[x].re[0]) + std::abs(series[x].im[0]);
    return series[x].doubt > std::max(kLooseShare * size / factor, other_error * scale_of(leaf, x));
  };
  std::vector<std::size_t> loose;
  for (std::size_t x = 0; x < series.size() && loose.size() < kMostLoose; x += 4) {
    if (is_loose(x, height) || is_loose(x + 3, 1)) loose.push_back(x);
  }
  Side& side = side_of(leaf);
  std::vector<ComplexLanes>& solved = side.factors.x;
  for (std::size_t first = 0; first < kChebyshevNodes && !loose.empty(); first += kBlock) {
    const double moved = moved_by(move_to(leaf, first, true), leaf);
    for (const std::size_t corner : loose) {
      for (std::size_t column = 0; column < 2; ++column) {
        std::fill(solved.begin(), solved.end(), ComplexLanes{});
        std::fill_n(solved[side.sites[corner / 2 + column]].re.lane, kBlock, 1);
        side.factors.solve();
        for (const std::size_t x : {corner + column, corner + column + 2}) {
          if (first == 0) series[x] = {};
          add_values(series[x], solved[side.sites[x / 2]], first, x % 4 < 2);
          series[x].doubt = larger(series[x].doubt, moved * scale_of(leaf, x));
        }
      }
    }
  }
}

void Interpolator::of_sites(const Leaf& leaf, std::vector<Quadratic>& out) {
  Side& side = side_of(leaf);
  const PatternView& p = side.factors.view;
  std::vector<Series> series(2 * side.sites.size());
  std::vector<ComplexLanes> spare(8 * p.longest);
  std::vector<NodeWeights> doubts(p.size);
  double of_rounding = 0, blur = 0;
  for (std::size_t first = 0; first < kChebyshevNodes; first += kBlock) {
    of_rounding = std::max(of_rounding, moved_by(move_to(leaf, first, false), leaf));
    blur = std::max(blur, points_[0].blur);
    Lanes unit{};
    SNYQ_DISPATCH(isa_, invert_selected)
    (p, side.wanted.data(), side.factors.values.data(), spare.data(), doubts.data(), unit);
    for (std::size_t x = 0; x < series.size(); ++x) {
      const Index i = side.sites[x / 2];
      const Index j = side.sites[x / 4 * 2 + x % 2];
      const auto [earlier, later] = std::minmax(i, j);
      const Index* q =
          std::lower_bound(p.row + p.start[earlier], p.row + p.start[earlier + 1], later);
      const ComplexLanes& z = side.factors.values.data()[q - p.row + (i < j ? p.start[p.size] : 0)];
      Series& to = series[x];
      add_values(to, z, first, x % 4 < 2);
      for (std::size_t lane = 0; lane < kBlock; ++lane) {
        to.doubt = larger(to.doubt,
                          unit.lane[lane] * doubts[i].row.lane[lane] * doubts[j].column.lane[lane]);
      }
    }
  }

  // The interpolation error rests on an ellipse round the leaf, which reaches under 1 / share times
  // as far. Along an arc that is at most 0.8 rad, which takes s at most twice as far as on a line.
  const Stretch& stretch = cover_.stretches()[leaf.stretch];
  const double on_leaf = std::max(std::abs(stretch.at(leaf.from)), std::abs(stretch.at(leaf.to)));
  const double on_disc = on_leaf + (leaf.to - leaf.from) / cover_.share();
  const double of_series = leaf.bound * cover_.interpolation_error();
  const double of_values =
      kLebesgue * of_rounding + kTransformRounding * (leaf.bound + of_rounding);
  solve_loose_sites(leaf, on_leaf, of_series + of_values, series);
  out.resize(series.size());
  for (std::size_t x = 0; x < series.size(); ++x) {
    const Series& from = series[x];
    const double scale = scale_of(leaf, x);
    const double at_nodes = of_values * scale + 3 * from.doubt;
    double rest = x % 4 < 2 ? (of_series * on_disc + kLebesgue * leaf.bound * blur) * scale +
                                  at_nodes * (on_leaf + blur)
                            : of_series * scale + at_nodes;
    for (std::size_t k = 3; k < kChebyshevNodes; ++k) {
      rest += std::sqrt(from.re[k] * from.re[k] + from.im[k] * from.im[k]);
    }
    const auto term = [&](std::size_t k) { return std::complex(from.re[k], from.im[k]); };
    out[x] = {{term(0) - term(2), term(1), 2.0 * term(2)}, rest * (1 + 1e-9) + 1e-140};
  }
}

// Each computed column x is exact for its own E, so it is off by Y E x, where Y holds the sites'
// rows of A⁻¹. Both are known. The computed rows are off in the same way, by a share G c of their
// norm.
double Interpolator::of_whole(const Leaf& leaf, std::complex<double>* out) {
  Side& side = side_of(leaf);
  const std::size_t size = side.sites.size();
  std::vector<ComplexLanes> values(2 * size * size);
  double of_rounding = 0;
  for (std::size_t first = 0; first < kChebyshevNodes; first += kBlock) {
    const double c = move_to(leaf, first, true);
    std::vector<ComplexLanes>& x = side.factors.x;
    std::array<Lanes, 2> squares{};
    for (std::size_t j = 0; j < size; ++j) {
      for (const std::size_t transposed : {1U, 0U}) {
        std::fill(x.begin(), x.end(), ComplexLanes{});
        std::fill_n(x[side.sites[j]].re.lane, kBlock, 1);
        side.factors.solve(transposed == 1);
        Lanes sums{};
        for (std::size_t k = 0; k < x.size(); ++k) {
          const double weight =
              double{leaf.weights[2 * size + 2 * k + 1 - transposed]} * leaf.weights[j];
          for (std::size_t lane = 0; lane < kBlock; ++lane) {
            sums.lane[lane] += weight * (x[k].re.lane[lane] * x[k].re.lane[lane] +
                                         x[k].im.lane[lane] * x[k].im.lane[lane]);
          }
        }
        for (std::size_t lane = 0; lane < kBlock; ++lane)
          squares[transposed].lane[lane] += sums.lane[lane];
      }
      for (std::size_t i = 0; i < size; ++i)
        values[2 * (i * size + j) + first / kBlock] = x[side.sites[i]];
    }
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      const double both = std::sqrt(squares[0].lane[lane] * squares[1].lane[lane]);
      of_rounding = larger(of_rounding, both * c / (1 - std::min(0.5, leaf.bound * c)));
    }
  }
  for (std::size_t entry = 0; entry < size * size; ++entry) {
    Series series;
    for (std::size_t node = 0; node < kChebyshevNodes; ++node) {
      const std::complex<double> z = lane_of(values[2 * entry + node / kBlock], node % kBlock);
      for (std::size_t k = 0; k < kChebyshevNodes; ++k) {
        series.re[k] += transform_[node][k] * z.real();
        series.im[k] += transform_[node][k] * z.imag();
      }
    }
    for (std::size_t k = 0; k < kChebyshevNodes; ++k) {
      out[k * size * size + entry] = {series.re[k], series.im[k]};
    }
  }
  const double error = leaf.bound * cover_.interpolation_error() + kLebesgue * of_rounding +
                       kTransformRounding * (leaf.bound + of_rounding);
  return error < HUGE_VAL ? error * (1 + 1e-9) : HUGE_VAL;
}

}  // namespace snyq
