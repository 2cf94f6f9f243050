// Screens batteries on a small grid: two machines, and a substation between them.
//
// Given a file from Python's `Grid.write_equations` and a bus number, it screens them there
// instead.

#include <cstdio>
#include <exception>
#include <fstream>
#include <snyq/snyq.hpp>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

constexpr double kPi = 3.141592653589793;
constexpr double kNominal = 2 * kPi * 50;

// A lossless link between two unknowns, with its stiffness in per unit.
void link(snyq::LinearGrid& grid, std::size_t a, std::size_t b, double stiffness) {
  grid.terms.insert(grid.terms.end(),
                    {{a, a, stiffness}, {a, b, -stiffness}, {b, b, stiffness}, {b, a, -stiffness}});
}

// At no load, P follows the angles and Q the voltages.
void add_line(snyq::LinearGrid& grid, std::size_t from, std::size_t to, double reactance) {
  link(grid, 2 * from, 2 * to, 1 / reactance);
  link(grid, 2 * from + 1, 2 * to + 1, 1 / reactance);
}

// A constant voltage behind a reactance, whose angle is one more unknown. All is on the grid's
// base.
void add_machine(snyq::LinearGrid& grid, std::size_t bus, double inertia_s, double damping,
                 double reactance) {
  const std::size_t rotor = grid.unknowns++;
  grid.ports.push_back(rotor);
  grid.terms.push_back({rotor, rotor, 2 * inertia_s / kNominal, 2});
  grid.terms.push_back({rotor, rotor, damping / kNominal, 1});
  link(grid, rotor, 2 * bus, 1 / reactance);
  grid.terms.push_back({2 * bus + 1, 2 * bus + 1, 1 / reactance});
}

snyq::LinearGrid small_grid() {
  snyq::LinearGrid grid;
  grid.buses = 3;
  grid.unknowns = 6;
  add_line(grid, 0, 1, 0.02);
  add_line(grid, 1, 2, 0.2);
  add_machine(grid, 0, 40, 50, 0.03);
  add_machine(grid, 2, 120, 150, 0.01);
  return grid;
}

void screen_batteries(const snyq::LinearGrid& grid, std::size_t bus) {
  snyq::SiteOptions options;
  options.damping_ratio = 0.05;
  const snyq::PreparedSites sites(grid, {bus}, options);
  std::printf("without a request, %d roots grow and %d have under 5%% damping\n",
              sites.unstable_roots(), sites.under_damped_roots());

  snyq::SiteBatch batteries;
  const auto add_battery = [&](double mw_per_hz, double delay_s) {
    const snyq::TransferFunction frequency{{mw_per_hz}, {0.002, 0.12, 1}, delay_s};
    const snyq::TransferFunction voltage{{600}, {1.5, 1}, 0.1};
    batteries.add(bus, {frequency}, {voltage});
  };
  add_battery(150, 0.02);
  add_battery(150, 0.4);
  add_battery(900, 0.4);
  const std::vector<snyq::SiteJudgement> judgements = sites.screen(batteries, 2);
  for (std::size_t k = 0; k < judgements.size(); ++k) {
    const snyq::SiteJudgement& judgement = judgements[k];
    std::printf("battery %zu: %s", k + 1, snyq::to_string(judgement.verdict));
    if (judgement.frequency >= 0) std::printf(", near %.2f Hz", judgement.frequency / (2 * kPi));
    std::puts("");
  }
}

}  // namespace

int main(int count, char** words) {
  try {
    if (count == 1) {
      screen_batteries(small_grid(), 1);
    } else if (count == 3) {
      std::ifstream file(words[1]);
      const snyq::LinearGrid grid = snyq::read_equations(file);
      const auto bus = grid.bus_by_number.find(std::stoll(words[2]));
      if (bus == grid.bus_by_number.end()) throw std::invalid_argument("no bus has that number");
      screen_batteries(grid, bus->second);
    } else {
      throw std::invalid_argument("usage: screen_sites [EQUATIONS BUS]");
    }
  } catch (const std::exception& error) {
    std::printf("error: %s\n", error.what());
    return 2;
  }
}
