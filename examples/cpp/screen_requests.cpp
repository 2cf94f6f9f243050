// Certifies a small fleet, and screens three requests against a grid code that the fleet meets.

#include <cmath>
#include <cstdio>
#include <exception>
#include <snyq/snyq.hpp>

namespace {

constexpr double kPi = 3.141592653589793;

// A machine with a delayed droop, from MW to Hz seconds. The angle is 2π times that, so γ in MW/rad
// is multiplied by 2π.
void add_plant(snyq::Batch& batch, double kinetic_energy_mws, double damping_mw_per_hz,
               double droop_mw_per_hz, double delay_s, double gamma_mw_per_rad) {
  const snyq::TransferFunction droop{{droop_mw_per_hz}, {1}, delay_s};
  batch.add({2 * kinetic_energy_mws / 50, damping_mw_per_hz, {droop}}, 2 * kPi * gamma_mw_per_rad);
}

int run() {
  snyq::Batch fleet;
  add_plant(fleet, 34000, 150, 600, 0.1, 6200);
  add_plant(fleet, 22500, 60, 300, 0.1, 10300);
  add_plant(fleet, 13000, 20, 0, 0, 3100);

  snyq::CertifyOptions options;
  options.radius = 0.75;
  const snyq::Certificate certificate = snyq::certify(fleet, options);
  std::printf("fleet: %s, with a margin of %.3g rad at %.3g rad/s\n",
              snyq::to_string(certificate.verdict), certificate.margin, certificate.frequency);

  // Vertices stay below the real axis up to 12 rad/s, and right of -1 from there.
  snyq::GridCode code;
  code.radius = 0.75;
  code.arc = {{1.0 / 3, kPi / 6}, {1, kPi / 2}};
  code.line = {{12, kPi / 2}, {HUGE_VAL, 0}};
  for (const snyq::Judgement& member : snyq::screen(fleet, code)) {
    if (member.verdict != snyq::Verdict::certified) {
      std::puts("the fleet does not meet the code");
      return 1;
    }
  }

  snyq::Batch requests;
  add_plant(requests, 7500, 20, 200, 0.05, 3000);
  add_plant(requests, 7500, 20, 200, 0.25, 3000);
  add_plant(requests, 2000, 20, 200, 0.05, 3000);
  for (const snyq::Judgement& request : snyq::screen(requests, code, 2)) {
    std::printf("request: %s (cause: %s), with a margin of %.3g rad at %.3g rad/s\n",
                snyq::to_string(request.verdict), snyq::to_string(request.cause), request.margin,
                request.frequency);
  }
  return 0;
}

}  // namespace

int main() {
  try {
    return run();
  } catch (const std::exception& error) {
    std::printf("error: %s\n", error.what());
    return 2;
  }
}
