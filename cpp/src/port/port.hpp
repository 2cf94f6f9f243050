// A request as the grid sees it: a 2×2 gain K(s), enclosed on spans and past a frequency.
//
// K is a sum of parts. Two scalar loops on its diagonal are the common and quick one, and a plant's
// own equations give a full matrix. A part only has to add its polynomials, its remainders and its
// asymptotes, so a response that is known within a tube fits in too.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "port/plant_port.hpp"
#include "sites/loop.hpp"

namespace snyq {

// Request k has agent k of both tables (see Loop), and `plants[k]` unless that is null.
struct PortTable {
  AgentTable frequency, voltage;
  std::vector<std::shared_ptr<const PlantPort>> plants;

  [[nodiscard]] std::size_t size() const { return plants.size(); }
};

// One request of a table at a time. Not for sharing between threads.
class Port {
 public:
  // Nothing is claimed left of Re s = -reach. The table must outlive it.
  Port(Isa isa, const PortTable& table, double reach) : isa_(isa), table_(table), reach_(reach) {}

  Port& read(std::size_t request);

  // For up to kBlock spans.
  void over(const Span* spans, std::size_t count, PortGain* gains);
  // A constant for all |s| ≥ top, in which the frequency's column is times s / top. It is infinite
  // where that grows without end.
  [[nodiscard]] PortGain beyond(double top) const;

 private:
  // Per rad/s and per unit.
  [[nodiscard]] std::array<Asymptote, 4> asymptotes(double least) const;
  void bound_by_size(const Span& span, PortGain& gain) const;

  Isa isa_;
  const PortTable& table_;
  double reach_;
  std::size_t request_ = SIZE_MAX;
  std::array<Loop, 2> loops_;
  SpanBlock spans_;
};

}  // namespace snyq
