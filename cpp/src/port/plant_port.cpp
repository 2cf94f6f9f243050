#include "port/plant_port.hpp"

#include <map>
#include <memory>
#include <stdexcept>
#include <tuple>

#include "proof/contour.hpp"

namespace snyq {
namespace {

// The unknowns of the elimination: frequency and voltage, P and Q, the plant's own, and the angle.
constexpr std::int64_t kPortOutputs = 2, kPortUnknowns = 4;

std::size_t gain_entry_at(const Place& place) {
  return 2 * (place.row - kPortOutputs) + place.column;
}

}  // namespace

// Each unknown that turns is taken from the bus's angle θ, which adds its column to that of θ.
// There the terms without s then cancel, and the others are terms of the frequency s θ. Whatever is
// left stays with θ, which becomes one more unknown. Like terms are added in floating point, as in
// `condense`.
PlantPort::PlantPort(const Equations& e, const bool* turns, double rating_mva,
                     const Execution& execution)
    : unknowns_(e.size), rating_mva_(rating_mva) {
  if (e.buses != 1 || e.size < 2 || !(rating_mva > 0))
    throw std::invalid_argument("plant: needs one bus, and a rating above zero");
  const auto angle = static_cast<std::int64_t>(e.size) + kPortOutputs;
  std::map<std::tuple<std::int64_t, std::int64_t, std::int64_t, double>, double> terms;
  for (std::size_t k = 0; k < e.terms; ++k) {
    const std::int64_t row = e.row[k] + kPortOutputs, column = e.column[k], power = e.power[k];
    if (row < kPortOutputs || row >= angle || power < 0 ||
        static_cast<std::size_t>(column) >= e.size)
      throw std::invalid_argument("plant: a term is out of range");
    if (e.row[k] > 1 && column > 1) {
      inner_.add(static_cast<std::size_t>(e.row[k]), static_cast<std::size_t>(column), e.value[k],
                 static_cast<std::size_t>(power), e.delay[k]);
    }
    if (column > 0) terms[{row, column == 1 ? 1 : column + 2, power, e.delay[k]}] += e.value[k];
    if (column == 0 || (column > 1 && turns[column])) {
      terms[{row, power > 0 ? 0 : angle, power > 0 ? power - 1 : 0, e.delay[k]}] += e.value[k];
    }
  }
  terms[{angle, angle, 1, 0}] = 1;
  terms[{angle, 0, 0, 0}] = -1;
  for (std::int64_t k = 0; k < kPortUnknowns; ++k) terms[{k, k, 0, 0}] = 1;

  std::vector<std::int64_t> rows, columns, powers;
  std::vector<double> values, delays;
  for (const auto& [key, value] : terms) {
    const auto [row, column, power, delay] = key;
    if (value == 0) continue;
    if (row >= kPortOutputs && row < kPortUnknowns && column < 2 && power == 0 && delay == 0) {
      direct_.data()[2 * (row - kPortOutputs) + column] = value;
      continue;
    }
    rows.push_back(row);
    columns.push_back(column);
    powers.push_back(power);
    values.push_back(value);
    delays.push_back(delay);
  }
  const std::size_t size = e.size + 3;
  const auto ports = std::make_unique<bool[]>(size);
  condensed_ = condense({size, 2, rows.size(), rows.data(), columns.data(), powers.data(),
                         values.data(), delays.data(), ports.get()},
                        Kept::buses, execution);
}

void PlantPort::add_over(Isa isa, const Span* spans, std::size_t count, PortGain* gains) const {
  Encloser encloser(isa, *condensed_.dynamics);
  encloser.enclose(spans, count);
  const auto unit = [&](std::size_t entry) { return rating_mva_ * (entry % 2 == 0 ? 2 * kPi : 1); };
  for (std::size_t lane = 0; lane < count; ++lane) {
    for (std::size_t x = 0; x < 4; ++x) gains[lane][x].add({{direct_[x]}, 0}, unit(x));
    for (std::size_t k = 0; k < condensed_.places.size(); ++k) {
      const JetBlock& jet = encloser.jets()[k];
      const std::size_t x = gain_entry_at(condensed_.places[k]);
      gains[lane][x].add(
          {{get(jet, 0, lane), get(jet, 1, lane), get(jet, 2, lane)}, jet.rest[lane]}, unit(x));
    }
  }
}

std::array<Asymptote, 4> PlantPort::asymptotes(const FarRegion& region) const {
  std::array<Asymptote, 4> found{};
  for (std::size_t x = 0; x < 4; ++x) found[x] = FarRegion::number(direct_[x]);
  const std::vector<Asymptote> entries = condensed_.dynamics->asymptotes(region);
  for (std::size_t k = 0; k < condensed_.places.size(); ++k) {
    Asymptote& sum = found[gain_entry_at(condensed_.places[k])];
    sum = region.sum(sum, entries[k]);
  }
  for (Asymptote& each : found) each = FarRegion::product(each, FarRegion::number(rating_mva_));
  return found;
}

}  // namespace snyq
