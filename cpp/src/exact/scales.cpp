#include "exact/scales.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "exact/factors.hpp"

namespace snyq {
namespace {

// In rad/s: integrators, governors, regulators, and then the swing modes more closely.
constexpr std::array<double, kBlock> kZones{1e-3, 0.02, 0.3, 1.7, 4.3, 8, 15, 100};

}  // namespace

std::vector<NodeWeights> find_zone_scales(const Pattern& pattern, const Dynamics& dynamics,
                                          Isa isa) {
  // About a step of the walk, since terms past the first order have their own large entries.
  const double share = 0.25 / (1 + std::sqrt(static_cast<double>(pattern.entries())) / 4);
  std::array<Span, kBlock> spans{};
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    spans[lane] = {kZones[lane] * std::complex(0.01, 1.0), share * kZones[lane], false, 0};
  }
  Encloser encloser(isa, dynamics);
  encloser.enclose(spans.data(), kBlock);
  Factors factors(isa, pattern.view());
  factors.factorise(encloser.jets());
  std::vector<Index> all(pattern.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<NodeWeights> scales(all.size());
  std::vector<NodeWeights> weights(all.size());
  std::for_each_n(factors.view.placed, pattern.entries(), [&](const Placed& at) {
    const JetBlock& jet = encloser.jets()[at.entry];
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      const double size = std::abs(jet.re[1][lane]) + std::abs(jet.im[1][lane]) +
                          std::abs(jet.re[2][lane]) + std::abs(jet.im[2][lane]) +
                          (jet.rest[lane] < HUGE_VAL ? kRestWeight * jet.rest[lane] : 0);
      weights[at.row].row.lane[lane] += size;
      weights[at.column].column.lane[lane] += size;
    }
  });
  const std::vector<Lanes> rows = factors.probe(all, weights, false, 0);
  const std::vector<Lanes> columns = factors.probe(all, weights, true, 1);
  // An unknown that nothing moves, or that moves nothing, still needs a scale.
  const auto root = [](double square) {
    return square >= 0 ? std::clamp(std::sqrt(square), 1e-12, 1e12) : 1;
  };
  for (std::size_t k = 0; k < all.size(); ++k) {
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      scales[k].column.lane[lane] = root(rows[k].lane[lane]);
      scales[k].row.lane[lane] = root(columns[k].lane[lane]);
    }
  }
  return scales;
}

const NodeWeights* choose_scales(const Pattern& pattern, const Span* spans,
                                 std::vector<NodeWeights>& scales) {
  if (pattern.zone_scales.empty()) return nullptr;
  std::array<std::size_t, kBlock> zones{};
  for (std::size_t lane = 0; lane < kBlock; ++lane) {
    std::size_t& zone = zones[lane];
    while (zone + 1 < kBlock && std::norm(spans[lane].centre) > kZones[zone] * kZones[zone + 1])
      ++zone;
  }
  scales.resize(pattern.size());
  for (std::size_t k = 0; k < scales.size(); ++k) {
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      scales[k].row.lane[lane] = pattern.zone_scales[k].row.lane[zones[lane]];
      scales[k].column.lane[lane] = pattern.zone_scales[k].column.lane[zones[lane]];
    }
  }
  return scales.data();
}

}  // namespace snyq
