#include "joint/code_check.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace snyq::joint {
namespace {

// In the last halving, a piece is about a millionth of its band.
constexpr int kMostHalvingsOfBand = 20;
constexpr std::size_t kMostPiecesOfBand = 4000;
// If the Bernstein points of Δ and the centre over its radius are under 1, an entry's terms and
// that centre add up to under 5. Each meets six roundings, which moves the norm by under
// 2 · 5 · 3 ε. The norm itself has under twenty.
constexpr double kInsideBudget = 1 - 64 * kEpsilon;

// The spectral norm, to a few roundings, as nothing cancels under a root that matters.
double spectral_norm(const std::array<Complex, 4>& m) {
  const double top = std::norm(m[0]) + std::norm(m[1]), bottom = std::norm(m[2]) + std::norm(m[3]);
  const double across = std::norm(m[0] * std::conj(m[2]) + m[1] * std::conj(m[3]));
  return std::sqrt((top + bottom) / 2 + std::sqrt((top - bottom) * (top - bottom) / 4 + across));
}

void add_gain(PortGain& sum, const PortGain& gain) {
  for (std::size_t x = 0; x < 4; ++x) sum[x].add(gain[x], 1);
}

}  // namespace

BudgetCheck::BudgetCheck(const Path& path, Budgets budgets)
    : budgets_(std::move(budgets)), stretches_(path.stretches()) {
  if (budgets_.edges.empty() || budgets_.rightmost.size() != budgets_.edges.size())
    throw std::invalid_argument("budgets: need one reach for each band");
  for (std::size_t band = 0; band < budgets_.edges.size(); ++band) {
    const double low = band == 0 ? 0 : budgets_.edges[band - 1], high = budgets_.edges[band];
    for (const Piece& piece : path.between(low, high)) trials_.push_back({piece, band, 0});
    if (budgets_.rightmost[band] > 0) add_patch(path, band, low, high);
  }
}

// Δ is analytic in the region, so on a patch its norm is largest at the rim.
void BudgetCheck::add_patch(const Path& path, std::size_t band, double low, double high) {
  const auto start = [&](double height) {
    return height == 0 ? stretches_[0].at(0) : path.span(path.at_height(height)).centre;
  };
  const double right = std::max(budgets_.rightmost[band], low == 0 ? 2 * start(0).real() : 0);
  const Complex below(right, low), above(right, high);
  for (const Segment& side : {Segment{start(low), below}, {below, above}, {start(high), above}}) {
    const Stretch& stretch = stretches_.emplace_back(side.from, side.to, false);
    trials_.push_back({{stretches_.size() - 1, 0, stretch.length()}, band, 0});
  }
}

// The set is convex, so the Bernstein points decide.
bool BudgetCheck::judge(const PortGain& gain, std::size_t band, std::size_t site, double frequency,
                        BudgetFinding& finding) const {
  const std::size_t at = band * budgets_.sites + site;
  const double first = budgets_.radius[2 * at], second = budgets_.radius[2 * at + 1];
  const double cross = budgets_.cross[at];
  const std::array<double, 4> sizes{first, cross, first * second / cross, second};
  std::array<Complex, 4> centre{}, rests{}, start{}, middle{}, end{};
  for (std::size_t x = 0; x < 4; ++x) {
    const auto& terms = gain[x].terms;
    centre[x] = (x % 3 == 0 ? terms[0] - budgets_.centre[2 * at + x / 3] : terms[0]) / sizes[x];
    const Complex slope = terms[1] / sizes[x], bend = terms[2] / sizes[x];
    start[x] = centre[x] - slope + bend;
    middle[x] = centre[x] - bend;
    end[x] = centre[x] + slope + bend;
    rests[x] = std::clamp(gain[x].rest / sizes[x], 1e-30, 1e60);
  }
  const double rest = spectral_norm(rests) * kRestSlack;
  const auto is_inside = [&](const auto& x) { return spectral_norm(x) + rest < kInsideBudget; };
  if (is_inside(start) && is_inside(middle) && is_inside(end)) return true;
  // In the tail only the bound is known, and it decides.
  const double reached = spectral_norm(centre) + (std::isinf(frequency) ? rest + 1e-9 : -rest);
  if (reached > std::max(finding.excess, 1.0)) {
    finding.excess = reached;
    finding.frequency = frequency;
    const auto size = [&](std::size_t x) { return modulus(centre[x]) + rests[x].real(); };
    for (std::size_t x = 0; x < 4; ++x) {
      if (size(x) > size(finding.entry)) finding.entry = x;
    }
  }
  return false;
}

BudgetFinding BudgetCheck::of(Port& port, std::size_t first, std::size_t end,
                              std::size_t site) const {
  if (site >= budgets_.sites) throw std::invalid_argument("budgets: a site is out of range");
  BudgetFinding finding;
  std::vector<Trial> open = trials_;
  std::vector<std::size_t> spent(budgets_.edges.size());
  // Breadth first: once it is outside anywhere, nothing more is halved.
  for (std::size_t next = 0; next < open.size();) {
    const std::size_t count = std::min(kBlock, open.size() - next);
    std::array<Span, kBlock> spans{};
    for (std::size_t lane = 0; lane < count; ++lane) {
      const Piece& piece = open[next + lane].piece;
      spans[lane] = stretches_[piece.stretch].over(piece.from, piece.to);
    }
    std::array<PortGain, kBlock> sums;
    port.read(first).over(spans.data(), count, sums.data());
    for (std::size_t request = first + 1; request < end; ++request) {
      std::array<PortGain, kBlock> gains;
      port.read(request).over(spans.data(), count, gains.data());
      for (std::size_t lane = 0; lane < count; ++lane) add_gain(sums[lane], gains[lane]);
    }
    for (std::size_t lane = 0; lane < count; ++lane) {
      const auto [piece, band, depth] = open[next + lane];
      if (judge(sums[lane], band, site, spans[lane].centre.imag(), finding)) continue;
      if (finding.excess > 0 || depth == kMostHalvingsOfBand || spent[band] > kMostPiecesOfBand) {
        finding.unclear = true;
        continue;
      }
      spent[band] += 2;
      open.push_back({{piece.stretch, piece.from, piece.middle()}, band, depth + 1});
      open.push_back({{piece.stretch, piece.middle(), piece.to}, band, depth + 1});
    }
    next += count;
  }
  PortGain tail;
  for (std::size_t request = first; request < end; ++request)
    add_gain(tail, port.read(request).beyond(budgets_.edges.back()));
  if (!judge(tail, budgets_.edges.size(), site, HUGE_VAL, finding)) finding.unclear = true;
  return finding;
}

}  // namespace snyq::joint
