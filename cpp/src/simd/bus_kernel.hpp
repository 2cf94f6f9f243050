// A grid's matrix among its buses, in blocks of 2×2, with one point s in each lane.
//
// X is the exact inverse of the computed factors, whose product is A + E. R is diagonal. Two sweeps
// give the entries of X and of Y = X R Xᴴ that lie in the pattern. `exact/bus_walk.hpp` says what
// they are for.
#pragma once

#include "simd/determinant_kernel.hpp"

namespace snyq {

// Where an entry of H lies: in which cell of the pattern, and in which of its eight parts. Those
// are the block below the diagonal and then the one above it, each by rows.
struct BusEntry {
  Index entry, cell, part;
};

// An unknown that a bus's plants read, and the entries of H in the bus's two rows, or kNoIndex.
struct Reading {
  Index unknown, entry[2];
};
constexpr std::size_t kMostReadings = 24;

// Buses are numbered in the order of elimination, and bus k has the unknowns 2k and 2k + 1.
struct BusView {
  PatternView graph;
  const double* constants;  // eight a cell
  // Column and row k take entries[entry_start[k]...entry_start[k + 1]).
  const Index* entry_start;
  const BusEntry* entries;
  // Bus k reads readings[reading_start[k]...reading_start[k + 1]). The pattern links all of them.
  const Index* reading_start;
  const Reading* readings;
  double doubt;  // see `sweep_doubt` in exact/bus_pattern.cpp
};

// What the sweeps give for one reading.
struct Response {
  ComplexLanes centre[2];  // the entries of H that were factorised
  ComplexLanes z[2];       // X in its row and the bus's columns, give or take doubt · extent / √R
  Lanes extent;            // see `invert_buses`
};

struct BusFinding {
  ComplexLanes direction;  // of det(A + E)
  Lanes error_square;      // E's part of ρ²
  Lanes error_turn;        // bounds |tr(E X)| and the error of `direction`, or is NaN
};

// The room that `invert_buses` needs, in Lanes.
constexpr std::size_t kLanesPerCell = 24;
constexpr std::size_t kLanesPerBus = 6;

// `weights` takes R for each unknown. For each bus in turn, `spreads` takes Y - Z R Zᴴ among its
// readings, by rows. Each of those is within doubt times the extents of its row and its column.
SNYQ_FOR_EACH_ISA(void invert_buses(const BusView& buses, const JetBlock* h, Lanes* work,
                                    Lanes* weights, Response* responses, ComplexLanes* spreads,
                                    BusFinding& out))

}  // namespace snyq
