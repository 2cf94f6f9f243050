#include "exact/singularity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "exact/bus_matrix.hpp"

namespace snyq {
namespace {

// A term's value at s. A plant's columns are scaled, which its elimination undoes.
struct FarTerm {
  std::size_t row, column;
  double value;
};

std::vector<FarTerm> far_terms(const Equations& e, double s) {
  std::vector<std::int64_t> highest(e.size);
  for (std::size_t k = 0; k < e.terms; ++k) {
    const auto column = static_cast<std::size_t>(e.column[k]);
    if (column >= 2 * e.buses) highest[column] = std::max(highest[column], e.power[k]);
  }
  std::vector<FarTerm> terms(e.terms);
  for (std::size_t k = 0; k < e.terms; ++k) {
    const auto column = static_cast<std::size_t>(e.column[k]);
    double value = e.delay[k] == 0 ? e.value[k] : e.value[k] * std::exp(-s * e.delay[k]);
    for (auto power = e.power[k] - highest[column]; power != 0; power += power > 0 ? -1 : 1) {
      value = power > 0 ? value * s : value / s;
    }
    terms[k] = {static_cast<std::size_t>(e.row[k]), column, value};
  }
  return terms;
}

// Of the first `inner` unknowns of a dense matrix, with row exchanges among them.
void eliminate_inner(std::vector<double>& a, std::size_t size, std::size_t inner) {
  for (std::size_t k = 0; k < inner; ++k) {
    std::size_t best = k;
    for (std::size_t row = k + 1; row < inner; ++row) {
      if (std::abs(a[row * size + k]) > std::abs(a[best * size + k])) best = row;
    }
    if (best != k) std::swap_ranges(&a[best * size], &a[best * size] + size, &a[k * size]);
    for (std::size_t row = k + 1; row < size; ++row) {
      if (a[row * size + k] == 0) continue;
      const double factor = a[row * size + k] / a[k * size + k];
      for (std::size_t j = k; j < size; ++j) a[row * size + j] -= factor * a[k * size + j];
    }
  }
}

// Adds the plant with the unknowns from `begin` to `end`, and these terms, to its buses.
void add_plant(BusMatrix& matrix, const std::vector<FarTerm>& terms, std::size_t begin,
               std::size_t end) {
  std::vector<std::size_t> outer;
  for (const FarTerm& term : terms) {
    const std::size_t low = std::min(term.row, term.column);
    if (low < begin && std::find(outer.begin(), outer.end(), low) == outer.end()) {
      outer.push_back(low);
    }
  }
  const std::size_t inner = end - begin, size = inner + outer.size();
  const auto place = [&](std::size_t unknown) {
    if (unknown >= begin) return unknown - begin;
    return inner +
           static_cast<std::size_t>(std::find(outer.begin(), outer.end(), unknown) - outer.begin());
  };
  std::vector<double> dense(size * size);
  for (const FarTerm& term : terms)
    dense[place(term.row) * size + place(term.column)] += term.value;
  eliminate_inner(dense, size, inner);
  for (std::size_t row = inner; row < size; ++row) {
    for (std::size_t column = inner; column < size; ++column) {
      matrix.add(outer[row - inner], outer[column - inner], dense[row * size + column]);
    }
  }
}

// Each plant's unknowns lie together, after those of the buses.
BusMatrix algebraic_matrix(const Equations& e, double s) {
  const std::size_t first = 2 * e.buses;
  const std::vector<FarTerm> terms = far_terms(e, s);
  std::vector<std::size_t> end_of(e.size), begin_of(e.size);
  std::iota(end_of.begin(), end_of.end(), 1);
  for (const FarTerm& term : terms) {
    const auto [low, high] = std::minmax(term.row, term.column);
    if (low >= first) end_of[low] = std::max(end_of[low], high + 1);
  }
  for (std::size_t k = first, begin = first; k < e.size; ++k) {
    if (k == end_of[begin]) begin = k;
    begin_of[k] = begin;
    end_of[begin] = std::max(end_of[begin], end_of[k]);
  }
  BusMatrix matrix(e.buses);
  std::vector<std::vector<FarTerm>> of_plant(e.size);
  for (const FarTerm& term : terms) {
    if (const std::size_t high = std::max(term.row, term.column); high >= first) {
      of_plant[begin_of[high]].push_back(term);
    } else {
      matrix.add(term.row, term.column, term.value);
    }
  }
  for (std::size_t begin = first; begin < e.size; begin = end_of[begin]) {
    add_plant(matrix, of_plant[begin], begin, end_of[begin]);
  }
  return matrix;
}

}  // namespace

bool has_negative_pivot(const Equations& equations, double s) {
  BusMatrix matrix = algebraic_matrix(equations, s);
  std::vector<std::size_t> left(equations.buses);
  std::iota(left.begin(), left.end(), 0);
  // Fewest neighbours first.
  for (std::size_t links = 2; !left.empty(); links += 1 + links / 8) {
    std::size_t kept = 0;
    for (const std::size_t bus : left) {
      if (matrix.row(bus).size() > links) {
        left[kept++] = bus;
        continue;
      }
      if (!(determinant_of(matrix.at(bus, bus)) > 0)) return true;
      matrix.eliminate(bus);
    }
    left.resize(kept);
  }
  return false;
}

}  // namespace snyq
