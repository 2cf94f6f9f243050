#include "exact/closure.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace snyq {
namespace {

constexpr double kHighestTop = 1e60;
constexpr double kRoundingShare = 1e-3;

// An entry of h, in units of its own stiffness.
struct Limit {
  bool grows;
  double constant, unit;
};

struct Coupling {
  double norm = HUGE_VAL;  // at least ‖H‖_F, with Δ in the limits' units
  bool negative = false;   // the constant factor
};

// Set h to unit / t where it grows, and to c + t · unit elsewhere. Weighted by those added parts,
// A⁻¹ is P + E, where P marks the entries that grow. Then t H = E (I + J E)⁻¹ for signs J, and
// ‖E‖² = ‖P + E‖² - 2 tr P (P + E) + tr P. The kernel gives that norm and that trace.
Coupling bound_coupling(const Pattern& pattern, const std::vector<Limit>& limits, Isa isa) {
  std::vector<JetBlock> jets(limits.size());
  std::vector<Lanes> work(pattern.work_size());
  std::vector<ComplexLanes> pivots(pattern.size());
  const auto growing = static_cast<double>(
      std::count_if(limits.begin(), limits.end(), [](const Limit& x) { return x.grows; }));
  const double weight = std::sqrt(static_cast<double>(pattern.size())) / kRoundingShare;
  Coupling best;
  for (int first = 2; first < 64 && std::isinf(best.norm); first += 2 * static_cast<int>(kBlock)) {
    const auto scale = [&](std::size_t lane) {
      return std::ldexp(1.0, -first - 2 * static_cast<int>(lane));
    };
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      const double t = scale(lane);
      for (std::size_t i = 0; i < limits.size(); ++i) {
        const Limit& limit = limits[i];
        const double added = limit.grows ? limit.unit / t : limit.unit * t;
        set(jets[i], 0, lane, limit.constant + added);
        set(jets[i], limit.grows ? 1 : 2, lane, added);
      }
    }
    PhaseFinding found{};
    SNYQ_DISPATCH(isa, measure_phase)
    (pattern.view(), jets.data(), weight, work.data(), pivots.data(), found);
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      const double size = found.size.lane[lane];
      // With ‖A⁻¹‖₂ ≤ 3/2 in these weights, the backward error moves E by under 3 of its share.
      const double e =
          std::sqrt(size * size - 2 * found.slope.re.lane[lane] + growing) + 3 * kRoundingShare;
      const double norm = e / (1 - e) / scale(lane);
      if (e < 0.5 && norm < best.norm) best = {norm, found.direction.re.lane[lane] < 0};
    }
  }
  return best;
}

// At least ‖Δ‖_F, for |s| ≥ w. It is infinite or NaN where no bound was found.
double distance(const std::vector<Asymptote>& discs, const std::vector<Limit>& limits, double w,
                double reach) {
  double sum = 0;
  for (std::size_t i = 0; i < discs.size(); ++i) {
    const Asymptote& disc = discs[i];
    const double size = std::abs(disc.centre);
    const double power = std::pow(w, disc.degree);
    double part = 0;
    if (limits[i].grows) {
      if (!(disc.radius < size * (1 - 1e-6))) return HUGE_VAL;
      part = limits[i].unit * std::exp(reach * disc.advance) / ((size - disc.radius) * power);
    } else {
      part = (disc.degree == 0 ? disc.radius : (size + disc.radius) * power) / limits[i].unit;
    }
    sum += part * part;
  }
  return std::sqrt(sum);
}

}  // namespace

std::optional<Closure> close_tail(const Pattern& pattern, const Diagonal& diagonal, double least,
                                  double shift, Isa isa) {
  const double reach = std::max(0.0, -shift);
  std::vector<Asymptote> discs = diagonal.asymptotes(HUGE_VAL, reach);
  std::vector<Limit> limits;
  for (std::size_t i = 0; i < discs.size(); ++i) {
    const Asymptote& disc = discs[i];
    if (disc.advance > 0 && disc.degree < 0) return std::nullopt;
    const bool grows = disc.degree > 0 || disc.advance > 0;
    const double constant = grows || disc.degree < 0 ? 0 : disc.centre;
    const double unit = pattern.stiffness()[i] + std::abs(constant);
    // Nothing couples a lone bus, so its unit is free, and a small one keeps the top low.
    limits.push_back({grows, constant, unit > 0 ? unit : 1e-9 * std::abs(disc.centre)});
  }
  const Coupling coupling = bound_coupling(pattern, limits, isa);
  if (!(coupling.norm * distance(discs, limits, kHighestTop, reach) < 0.99)) return std::nullopt;

  double top = least;
  for (;;) {
    discs = diagonal.asymptotes(top, reach);
    const double excess = coupling.norm * distance(discs, limits, top, reach);
    if (excess < 0.999) break;
    top *= std::isfinite(excess) ? std::clamp(1.1 * std::sqrt(excess), 1.3, 100.0) : 4;
    if (top > kHighestTop) return std::nullopt;
  }

  const std::complex<double> s(shift, top);
  Encloser encloser(isa, diagonal);
  const Span point{s, 0, false, 0};
  encloser.enclose(&point, 1);
  Closure closure{top, 0, coupling.negative};
  double doubt = 0;
  for (std::size_t i = 0; i < discs.size(); ++i) {
    if (!limits[i].grows) continue;
    // h is within a right angle of its leading term, which settles the branch.
    const double leading = discs[i].degree * std::arg(s) + discs[i].advance * top;
    const std::complex<double> h = get(encloser.jets()[i], 0, 0);
    closure.turn += leading + std::arg(h * std::polar(1.0, -leading) / discs[i].centre);
    closure.negative = closure.negative != (discs[i].centre < 0);
    doubt += encloser.jets()[i].rest[0] / std::abs(h);
  }
  // asin(0.999) leaves 0.04 of the right angle.
  if (!(doubt < 0.01 && std::isfinite(closure.turn))) return std::nullopt;
  return closure;
}

}  // namespace snyq
