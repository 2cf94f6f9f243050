// Orders a grid's matrix among its buses for elimination in blocks of 2×2.
#pragma once

#include <vector>

#include "exact/condense.hpp"
#include "simd/bus_kernel.hpp"

namespace snyq {

class BusPattern {
 public:
  // Only the buses must have been kept. Throws as Pattern does.
  BusPattern(const Unordered& system, const Execution& execution);

  // False if some bus's plants read more than the kernels have room for.
  [[nodiscard]] bool fits() const { return fits_; }
  [[nodiscard]] BusView view() const;
  // With a node for each bus.
  [[nodiscard]] const Pattern& graph() const { return graph_; }
  [[nodiscard]] std::size_t readings() const { return readings_.size(); }
  [[nodiscard]] std::size_t spreads() const { return spreads_; }
  // The room that `invert_buses` needs, in Lanes.
  [[nodiscard]] std::size_t work_size() const;

 private:
  [[nodiscard]] BusEntry place_of(std::size_t row, std::size_t column) const;
  void list_readings(const std::vector<Place>& places);

  Pattern graph_;
  std::vector<double> constants_;
  std::vector<Index> entry_start_, reading_start_;
  std::vector<BusEntry> entries_;
  std::vector<Reading> readings_;
  std::size_t spreads_ = 0;
  double doubt_;
  bool fits_ = true;
};

}  // namespace snyq
