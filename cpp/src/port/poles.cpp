#include "port/poles.hpp"

#include <algorithm>

#include "stability/grid_system.hpp"
#include "stability/locate.hpp"

namespace snyq {
namespace {

bool has_damped_loops(const PortTable& table, std::size_t request, double damping_ratio) {
  const auto is_damped = [&](const Fraction& x) {
    return is_surely_damped(x.den, damping_ratio, 0);
  };
  Loop loop;
  loop.read(table.frequency, request, true);
  if (!std::all_of(loop.begin(), loop.end(), is_damped)) return false;
  loop.read(table.voltage, request, false);
  return std::all_of(loop.begin(), loop.end(), is_damped);
}

}  // namespace

std::optional<OwnPole> own_pole(const PortTable& table, std::size_t request, const Region& region,
                                const Execution& execution) {
  const PlantPort* plant = table.plants.at(request).get();
  if (plant == nullptr && has_damped_loops(table, request, region.damping_ratio))
    return std::nullopt;
  auto equations = std::make_shared<grid::GridEquations>();
  if (plant != nullptr) equations->terms = plant->inner_terms();
  equations->terms.add(0, 0, 1);
  equations->terms.add(1, 1, 1);
  equations->buses = equations->plants = 1;
  equations->linearised = equations->terms.row.size();
  equations->before_loops = plant != nullptr ? plant->unknowns() : 2;
  equations->port.resize(equations->before_loops);
  equations->port[0] = equations->port[1] = true;
  // On an infinite base no loop reaches the bus, and each denominator is a factor.
  const grid::LoopTables loops{table.frequency, table.voltage};
  grid::add_loops(*equations, loops.terms(request, 0), HUGE_VAL);

  // Where the radius is only the indentation round the origin, a slower pole counts too.
  const GridSystem system(equations, execution);
  Count count = system.count(region.radius > kLargestIndentation ? region : region.with_radius(0));
  if (count.roots == 0 && region.radius > kLargestIndentation) {
    // The radius leaves out the grid's own modes, and none that a request brings.
    if (Count all = system.count(Region{}); all.roots > 0) count = std::move(all);
  }
  if (count.roots == 0 && count.tolerance == 0 && count.region.radius <= region.radius)
    return std::nullopt;
  if (!(count.roots > 0)) return OwnPole{false, NAN};
  const Roots found = std::isfinite(count.roots) ? counted_roots(system, count).roots : Roots{};
  return OwnPole{true, found.empty() ? Complex(NAN, NAN) : found[0]};
}

}  // namespace snyq
