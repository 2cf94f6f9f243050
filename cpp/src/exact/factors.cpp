#include "exact/factors.hpp"

#include <algorithm>
#include <cmath>

namespace snyq {
namespace {

constexpr int kProbes = 3;

}  // namespace

void Factors::factorise(const JetBlock* h) {
  SNYQ_DISPATCH(isa_, factorise)(view, h, values.data());
}

void Factors::bound_errors(const JetBlock* h, const NodeWeights* scales, bool for_solves) {
  errors.resize(view.size);
  // Going down, an entry is rounded once for each update of its row. Going up, once for each entry.
  const double more = for_solves ? *std::max_element(view.roundings, view.roundings + view.size) +
                                       static_cast<double>(view.longest) + 8
                                 : 0;
  SNYQ_DISPATCH(isa_, bound_backward_error)(view, h, scales, values.data(), more, errors.data());
}

void Factors::solve(bool transposed) {
  SNYQ_DISPATCH(isa_, solve)(view, values.data(), transposed, x.data());
}

std::vector<Lanes> Factors::probe(const std::vector<Index>& columns,
                                  const std::vector<NodeWeights>& weights, bool transposed,
                                  std::uint64_t seed) {
  std::vector<Lanes> squares(columns.size());
  for (int round = 0; round < kProbes; ++round) {
    std::fill(x.begin(), x.end(), ComplexLanes{});
    for (std::size_t i = 0; i < columns.size(); ++i) {
      seed = (seed + 1) * 6364136223846793005ULL + 1442695040888963407ULL;
      // Uniform in a square, with a mean square of 1.
      const double re = (static_cast<double>(seed >> 48U) * 0x1p-15 - 1) * 1.2247;
      const double im = (static_cast<double>(seed >> 32U & 0xffffU) * 0x1p-15 - 1) * 1.2247;
      const Lanes& weight = transposed ? weights[i].column : weights[i].row;
      for (std::size_t lane = 0; lane < kBlock; ++lane) {
        x[columns[i]].re.lane[lane] = re * std::sqrt(weight.lane[lane]);
        x[columns[i]].im.lane[lane] = im * std::sqrt(weight.lane[lane]);
      }
    }
    solve(transposed);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const ComplexLanes& z = x[columns[i]];
      for (std::size_t lane = 0; lane < kBlock; ++lane) {
        const double square = z.re.lane[lane] * z.re.lane[lane] + z.im.lane[lane] * z.im.lane[lane];
        squares[i].lane[lane] += square / kProbes;
      }
    }
  }
  return squares;
}

std::vector<NodeWeights> Factors::balance(const std::vector<Index>& columns,
                                          const NodeWeights* scales, std::uint64_t seed) {
  std::vector<NodeWeights> weights(columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      weights[i].row.lane[lane] = scales == nullptr ? 1
                                                    : scales[columns[i]].column.lane[lane] /
                                                          scales[columns[i]].row.lane[lane];
    }
  }
  const std::vector<Lanes> squares = probe(columns, weights, false, seed);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      const double skew = weights[i].row.lane[lane];
      const double weight = 1 / std::sqrt(squares[i].lane[lane] / skew + 1e-24);
      weights[i].row.lane[lane] = weight * skew;
      weights[i].column.lane[lane] = weight / skew;
    }
  }
  return weights;
}

Lanes weighted_norm(const std::vector<Lanes>& squares, const std::vector<NodeWeights>& weights) {
  Lanes sums{};
  for (std::size_t i = 0; i < squares.size(); ++i) {
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      sums.lane[lane] += squares[i].lane[lane] * weights[i].column.lane[lane];
    }
  }
  for (double& sum : sums.lane) sum = std::sqrt(sum) + 1e-30;
  return sums;
}

}  // namespace snyq
