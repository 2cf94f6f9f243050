#include "turbines.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace snyq::simulation {
namespace {

constexpr double kGateRatePerSecond = 0.1;
// The head (flow / gate)² has no value at a shut gate, so the gate stops just short of it.
constexpr double kLeastGate = 1e-4;

// The NREL 5 MW reference turbine.
constexpr double kTurbineRatingMw = 5;
constexpr double kRotorRadius = 63;
constexpr double kRotorInertia = 4.047e7;
constexpr double kAirDensity = 1.2231;
constexpr double kEfficiency = 0.94;
constexpr double kBestTipSpeedRatio = 7.5;
constexpr double kBestPowerCoefficient = 0.4851;
constexpr double kSpeedFeedback = 0.72;
// The generator's power fades to nothing between these speeds, so that the rotor cannot stall.
constexpr double kCutBackSpeed = 0.8;
constexpr double kCutOffSpeed = 0.7;
constexpr double kPi = 3.14159265358979323846;

constexpr std::size_t kKnots = 10;
constexpr std::array<double, kKnots> kTipSpeedRatios = {4, 5, 5.5, 6, 6.5, 7, 7.5, 8, 9, 10};
constexpr std::array<double, kKnots> kPowerCoefficients = {0.2201, 0.3615, 0.4175, 0.4459, 0.4667,
                                                           0.4816, 0.4851, 0.4828, 0.4668, 0.4411};

double chord_slope(std::size_t k) {
  return (kPowerCoefficients[k + 1] - kPowerCoefficients[k]) /
         (kTipSpeedRatios[k + 1] - kTipSpeedRatios[k]);
}

// The harmonic mean keeps the curve monotone between knots, and flat at its peak.
double knot_slope(std::size_t k) {
  const double before = chord_slope(k == 0 ? 0 : k - 1);
  const double after = chord_slope(std::min(k, kKnots - 2));
  return before * after > 0 ? 2 * before * after / (before + after) : 0;
}

// Cubic between the knots, and straight beyond them.
double power_coefficient(double tip_speed_ratio) {
  const double inside =
      std::clamp(tip_speed_ratio, kTipSpeedRatios.front(), kTipSpeedRatios.back());
  std::size_t k = 0;
  while (k + 2 < kKnots && inside > kTipSpeedRatios[k + 1]) ++k;
  const double width = kTipSpeedRatios[k + 1] - kTipSpeedRatios[k];
  const double t = (inside - kTipSpeedRatios[k]) / width;
  const double chord = chord_slope(k);
  const double bulge = (knot_slope(k) - chord) * (1 - t) - (knot_slope(k + 1) - chord) * t;
  return kPowerCoefficients[k] + width * t * (chord + (1 - t) * bulge) +
         chord * (tip_speed_ratio - inside);
}

double determinant(const std::array<Stages, kStages>& m) {
  return m[0][0] * (m[1][1] * m[2][2] - m[1][2] * m[2][1]) -
         m[0][1] * (m[1][0] * m[2][2] - m[1][2] * m[2][0]) +
         m[0][2] * (m[1][0] * m[2][1] - m[1][1] * m[2][0]);
}

// The stages of x' = rate(stage, x) for a positive x, by Newton's method from a guess. NaN if it
// does not settle.
template <typename Rate>
Stages collocate(double start, Stages x, double step, const Rate& rate) {
  constexpr int kMostCorrections = 40;
  constexpr double kNudge = 1e-7;
  for (int iteration = 0; iteration < kMostCorrections; ++iteration) {
    Stages residual{start - x[0], start - x[1], start - x[2]};
    std::array<Stages, kStages> columns{};
    for (std::size_t j = 0; j < kStages; ++j) {
      const double value = rate(j, x[j]);
      const double slope = (rate(j, x[j] * (1 + kNudge)) - value) / (x[j] * kNudge);
      for (std::size_t i = 0; i < kStages; ++i) {
        residual[i] += step * kButcher[i][j] * value;
        columns[j][i] = (i == j ? 1 : 0) - step * kButcher[i][j] * slope;
      }
    }
    const double whole = determinant(columns);
    bool settled = true;
    for (std::size_t j = 0; j < kStages; ++j) {
      std::array<Stages, kStages> replaced = columns;
      replaced[j] = residual;
      const double change = determinant(replaced) / whole;
      x[j] = std::max(x[j] + change, x[j] / 2);
      settled = settled && std::abs(change) <= 1e-9 * x[j];
    }
    if (settled) return x;
  }
  x.fill(std::numeric_limits<double>::quiet_NaN());
  return x;
}

}  // namespace

HydroTurbine::HydroTurbine(double rating_mw, double opening, double water_time_s,
                           double servo_time_s)
    : rating_mw_(rating_mw),
      opening_(opening),
      water_time_s_(water_time_s),
      servo_time_s_(servo_time_s),
      now_{opening, 0, opening},
      next_(now_) {}

TurbineStep HydroTurbine::attempt(const Stages& command, double step) {
  // The servo is linear, so once off its limits its lag behind the command decays exponentially.
  next_ = now_;
  Stages gate{};
  Stages guess{};
  for (std::size_t j = 0; j < kStages; ++j) {
    const double span = step * (kNodes[j] - (j == 0 ? 0 : kNodes[j - 1]));
    const double wanted = opening_ + command[j];
    const double reach = kGateRatePerSecond * span;
    const double unlimited = wanted - next_.gate_lag * std::exp(-span / servo_time_s_);
    next_.gate = std::clamp(std::clamp(unlimited, next_.gate - reach, next_.gate + reach),
                            std::min(kLeastGate, opening_), 1.0);
    next_.gate_lag = wanted - next_.gate;
    gate[j] = next_.gate;
    guess[j] = now_.flow * gate[j] / now_.gate;
  }
  const auto head = [&](std::size_t j, double q) { return (q / gate[j]) * (q / gate[j]); };
  const Stages flow = collocate(now_.flow, guess, step, [&](std::size_t j, double q) {
    return (1 - head(j, q)) / water_time_s_;
  });
  next_.flow = flow.back();
  TurbineStep result{};
  for (std::size_t j = 0; j < kStages; ++j) {
    result.power[j] = rating_mw_ * (flow[j] * head(j, flow[j]) - opening_);
    result.state[j] = gate[j] - opening_;
  }
  return result;
}

WindFarm::WindFarm(double rating_mw, double wind_speed_m_per_s) {
  const double wind_power_w =
      kAirDensity * kPi * kRotorRadius * kRotorRadius * std::pow(wind_speed_m_per_s, 3) / 2;
  const double best_speed = kBestTipSpeedRatio * wind_speed_m_per_s / kRotorRadius;
  wind_power_mw_ = kEfficiency * wind_power_w * 1e-6 * rating_mw / kTurbineRatingMw;
  rotor_time_s_ = kRotorInertia * best_speed * best_speed / wind_power_w;
}

TurbineStep WindFarm::attempt(const Stages& request, double step) {
  // The generator's power, as a share of the power in the wind.
  const auto drawn = [&](std::size_t j, double x) {
    const double asked =
        kBestPowerCoefficient + request[j] / wind_power_mw_ + kSpeedFeedback * (x - 1);
    const double fade = (x - kCutOffSpeed) / (kCutBackSpeed - kCutOffSpeed);
    return std::max(asked, 0.0) * std::clamp(fade, 0.0, 1.0);
  };
  const Stages speed =
      collocate(speed_, {speed_, speed_, speed_}, step, [&](std::size_t j, double x) {
        return (power_coefficient(kBestTipSpeedRatio * x) - drawn(j, x)) / (rotor_time_s_ * x);
      });
  next_speed_ = speed.back();
  TurbineStep result{};
  for (std::size_t j = 0; j < kStages; ++j) {
    result.power[j] = wind_power_mw_ * (drawn(j, speed[j]) - kBestPowerCoefficient);
    result.state[j] = speed[j] - 1;
  }
  return result;
}

}  // namespace snyq::simulation
