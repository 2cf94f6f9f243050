// A connection study: plants with MW, at 5% damping, under the outages that are stored with a grid.
//
// The grid's file comes from Python, once: snyq_fast.write_grid(grid, path, outages=...).

#include <cstdio>
#include <exception>
#include <fstream>
#include <snyq/snyq.hpp>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

// 4% frequency droop and 2% voltage droop, in MW/Hz on a 60 Hz grid and in Mvar per unit.
snyq::Request solar_plant(std::int64_t bus, double rating_mw, double voltage_lag_s) {
  snyq::Request request{bus, 0.8 * rating_mw};
  request.frequency = {{{rating_mw / (0.04 * 60)}, {0.04, 2.02, 1}, 0.1}};
  request.voltage = {{{0.33 * rating_mw / 0.02}, {voltage_lag_s, 1}, 0.3}};
  return request;
}

}  // namespace

int main(int count, char** words) {
  try {
    if (count != 3) throw std::invalid_argument("usage: screen_study GRID BUS");
    std::ifstream file(words[1]);
    const snyq::Grid grid(file);
    snyq::StudyOptions options;
    options.damping_ratio = 0.05;
    options.threads = 2;
    const snyq::Study study(grid, options);
    for (const std::string& outage : study.outages_not_studied()) {
      std::printf("not studied: %s\n", outage.c_str());
    }

    const std::int64_t bus = std::stoll(words[2]);
    const std::vector requests{solar_plant(bus, 100, 2), solar_plant(bus, 300, 0.2)};
    for (const snyq::StudyResult& result : study.screen(requests)) {
      std::printf("%s, harm: %s", snyq::to_string(result.verdict), snyq::to_string(result.harm));
      if (!result.outage.empty()) std::printf(", with outage %s", result.outage.c_str());
      std::puts("");
      for (const std::string& caveat : result.caveats)
        std::printf("  caveat: %s\n", caveat.c_str());
    }
  } catch (const std::exception& error) {
    std::printf("error: %s\n", error.what());
    return 2;
  }
}
