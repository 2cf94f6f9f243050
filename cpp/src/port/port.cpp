#include "port/port.hpp"

#include <algorithm>

#include "proof/contour.hpp"

namespace snyq {
namespace {

double per_hertz(std::size_t entry) { return entry % 2 == 0 ? 2 * kPi : 1; }

// The function as a constant with a remainder, in the whole region.
GainEntry far_constant(const Asymptote& far, const FarRegion& region, double factor) {
  const Asymptote level = far.is_zero() ? far : region.raised(far, 0, 0);
  GainEntry entry;
  entry.add({{level.centre}, level.radius}, factor);
  return entry;
}

}  // namespace

Port& Port::read(std::size_t request) {
  if (request == request_) return *this;
  loops_[0].read(table_.frequency, request, true);
  loops_[1].read(table_.voltage, request, false);
  request_ = request;
  return *this;
}

void Port::over(const Span* spans, std::size_t count, PortGain* gains) {
  std::fill_n(gains, count, PortGain{});
  spans_.move_to(isa_, spans, count, std::max(loops_[0].degree(), loops_[1].degree()));
  for (std::size_t k = 0; k < 2; ++k) {
    const Loop& loop = loops_[k];
    const std::array<Index, 2> first{0, static_cast<Index>(loop.end() - loop.begin())};
    JetBlock jet;
    SNYQ_DISPATCH(isa_, enclose_sums)
    ({1, first.data(), loop.begin()}, spans_.block(), spans_.mirrored(), &jet);
    for (std::size_t lane = 0; lane < count; ++lane) {
      gains[lane][3 * k].add(
          {{get(jet, 0, lane), get(jet, 1, lane), get(jet, 2, lane)}, jet.rest[lane]},
          per_hertz(k));
    }
  }
  if (const auto& plant = table_.plants[request_]) plant->add_over(isa_, spans, count, gains);
  for (std::size_t lane = 0; lane < count; ++lane) bound_by_size(spans[lane], gains[lane]);
}

// Far up, a delay turns too fast for a polynomial, and the magnitude alone does better.
void Port::bound_by_size(const Span& span, PortGain& gain) const {
  const auto is_loose = [](const GainEntry& x) {
    return x.rest > 0.1 * modulus(x.terms[0]) + 1e-99;
  };
  if (span.on_arc || std::none_of(gain.begin(), gain.end(), is_loose)) return;
  const double least =
      modulus(span.centre) * (1 - 4 * kEpsilon) - (modulus(span.tangent) + span.blur) * kRestSlack;
  if (!(least > 0)) return;
  const std::array<Asymptote, 4> far = asymptotes(least);
  for (std::size_t x = 0; x < 4; ++x) {
    const GainEntry level = far_constant(far[x], {least, reach_}, per_hertz(x));
    if (level.rest < gain[x].rest + modulus(gain[x].terms[1]) + modulus(gain[x].terms[2]))
      gain[x] = level;
  }
}

std::array<Asymptote, 4> Port::asymptotes(double least) const {
  const FarRegion region{least, reach_};
  std::array<Asymptote, 4> far{};
  if (const auto& plant = table_.plants[request_]) far = plant->asymptotes(region);
  for (std::size_t k = 0; k < 2; ++k)
    far[3 * k] = region.sum(far[3 * k], loops_[k].asymptote(region));
  return far;
}

PortGain Port::beyond(double top) const {
  std::array<Asymptote, 4> far = asymptotes(top);
  PortGain gain;
  for (std::size_t x = 0; x < 4; ++x) {
    const bool of_frequency = x % 2 == 0;
    if (of_frequency) ++far[x].degree;
    gain[x] = far_constant(far[x], {top, reach_}, of_frequency ? 2 * kPi / top : 1);
  }
  return gain;
}

}  // namespace snyq
