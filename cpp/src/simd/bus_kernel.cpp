#include "simd/bus_kernel.hpp"

#include "simd/complex_lanes.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// By rows.
struct Square {
  Complex a, b, c, d;
};

SNYQ_INLINE void assign(Square& to, const Square& x) {
  assign(to.a, x.a);
  assign(to.b, x.b);
  assign(to.c, x.c);
  assign(to.d, x.d);
}

SNYQ_INLINE const Complex& part(const Square& x, Index row, Index column) {
  return row == 0 ? (column == 0 ? x.a : x.b) : (column == 0 ? x.c : x.d);
}

// z ± x y, where either factor may be conjugated.
template <bool Adds, bool BarX, bool BarY>
SNYQ_INLINE void accumulate(Complex& z, Complex x, Complex y) {
  z.re = Adds ? z.re + x.re * y.re : z.re - x.re * y.re;
  z.im = Adds != BarY ? z.im + x.re * y.im : z.im - x.re * y.im;
  z.re = Adds == (BarX != BarY) ? z.re + x.im * y.im : z.re - x.im * y.im;
  z.im = Adds != BarX ? z.im + x.im * y.re : z.im - x.im * y.re;
}

// Each part of a factor is used four times. Left alone, the compiler loads it as often.
SNYQ_INLINE Complex in_register(const Complex& z) {
  Real re = z.re, im = z.im;
#if SNYQ_LANES >= 4
  asm("" : "+v"(re), "+v"(im));
#endif
  return {re, im};
}

// z ± x y, where either factor may be its adjoint.
template <bool Adds, bool StarX = false, bool StarY = false>
SNYQ_INLINE void accumulate(Square& z, const Square& x, const Square& y) {
  const auto outer = [&](const Complex& top, const Complex& bottom, const Complex& left,
                         const Complex& right) {
    const Complex first = in_register(left), second = in_register(right);
    Complex own = in_register(top);
    accumulate<Adds, StarX, StarY>(z.a, own, first);
    accumulate<Adds, StarX, StarY>(z.b, own, second);
    own = in_register(bottom);
    accumulate<Adds, StarX, StarY>(z.c, own, first);
    accumulate<Adds, StarX, StarY>(z.d, own, second);
  };
  outer(x.a, StarX ? x.b : x.c, y.a, StarY ? y.c : y.b);
  outer(StarX ? x.c : x.b, x.d, StarY ? y.b : y.c, y.d);
}

SNYQ_INLINE Square zero_square() {
  const Complex zero{splat(0), splat(0)};
  return {zero, zero, zero, zero};
}

template <bool StarY = false>
SNYQ_INLINE Square product(const Square& x, const Square& y) {
  Square z = zero_square();
  accumulate<true, false, StarY>(z, x, y);
  return z;
}

SNYQ_INLINE Square copy_of(const Square& x) { return {x.a, x.b, x.c, x.d}; }

// Bounds on magnitudes: a value for each of a bus's two unknowns, and for a block's four entries.
struct Two {
  Real first, second;
};
struct Four {
  Real a, b, c, d;
};

SNYQ_INLINE Four magnitudes(const Square& x) {
  return {magnitude(x.a), magnitude(x.b), magnitude(x.c), magnitude(x.d)};
}
SNYQ_INLINE Four taxicabs(const Square& x) {
  return {taxicab(x.a), taxicab(x.b), taxicab(x.c), taxicab(x.d)};
}
SNYQ_INLINE Two operator*(const Four& x, Two y) {
  return {x.a * y.first + x.b * y.second, x.c * y.first + x.d * y.second};
}
SNYQ_INLINE Two operator*(Two y, const Four& x) {
  return {x.a * y.first + x.c * y.second, x.b * y.first + x.d * y.second};
}
SNYQ_INLINE Two operator*(Two x, Real k) { return {x.first * k, x.second * k}; }
SNYQ_INLINE Two operator+(Two x, Two y) { return {x.first + y.first, x.second + y.second}; }
SNYQ_INLINE void add(Two& to, Two x) {
  to.first += x.first;
  to.second += x.second;
}

// With the pivot D, its column V and its row W, let G = D⁻¹, l = V G and u = G W. The rest of A
// loses l W. The rest of R loses l hᴴ + h lᴴ, where h = R₂₁ - l R₁₁ / 2. With w = (R₂₁ - l R₁₁) Gᴴ,
//
//     X₂₁ = -X₂₂ l,    X₁₂ = -u X₂₂,    X₁₁ = G - u X₂₁,
//     Y₂₁ = X₂₂ w - Y₂₂ uᴴ,    Y₁₁ = G R₁₁ Gᴴ + (X₁₂ w)ᴴ - u Y₂₁.
//
// A cell holds (V, W, R₂₁), then (l, u, w), and then (X₂₁, X₁₂, Y₂₁).
struct Cell {
  Square lower, upper, spread;
};
static_assert(sizeof(Cell) <= kLanesPerCell * sizeof(Lanes));

// Rounding in the factors. G is the exact inverse of a D whose entries are each 11 ε κ off, where
// κ = (|ad| + |bc|) / |det D|. The products l and u are 4 ε off, and each update adds 3 ε. So the
// row and column sums of |E| are under (3 roundings + 8) ε times those of
// Σ κ [I; |V| |G|] |D| [I, |G| |W|], which are the `rows` and `columns`.
//
// Rounding in X and Y. Each entry is a polynomial in G, l, u and R, so its error is under `doubt`
// times the same polynomial of magnitudes. That is an entry of X̄ or of X̄ R X̄ᵀ, where X̄ has the
// factors |G|, -|l| and -|u|. With extent = X̄ √R 1, entry (i, j) of those is under
// extent_i / √R_j, or extent_i extent_j.
struct Bus {
  Two rows, columns, extent;
};
static_assert(sizeof(Bus) <= kLanesPerBus * sizeof(Lanes));

// R holds E's row sums this many times √n. Any value is sound: a larger one raises the plants' part
// of ρ, and a smaller one the error of the trace.
constexpr double kErrorWeight = 8;

class Sweeps {
 public:
  Sweeps(const BusView& buses, const JetBlock* h, Lanes* work, Lanes* weights, std::size_t at)
      : v_(buses),
        p_(buses.graph),
        h_(h),
        weights_(weights),
        at_(at),
        cells_(reinterpret_cast<Cell*>(work)),
        sides_(cells_ + p_.start[p_.size]),
        buses_(reinterpret_cast<Bus*>(sides_ + p_.longest)),
        root_size_(::sqrt(2.0 * static_cast<double>(p_.size))) {}

  void run(Response* responses, ComplexLanes* spreads, BusFinding& out) {
    for (std::size_t k = 0; k < p_.size; ++k) buses_[k] = Bus{};
    for (Index k = 0; k < p_.size; ++k) {
      for (Index o = p_.open_start[k]; o < p_.open_start[k + 1]; ++o) open(p_.opens[o]);
      pivot(k);
      update(k);
    }
    for (auto k = static_cast<Index>(p_.size); k-- > 0;) invert(k);
    for (Index k = 0; k < p_.size; ++k) spreads = report(k, responses, spreads);
    const Real square = error_square_ * (kSlack / (kErrorWeight * root_size_));
    put(out.direction, at_, direction_);
    store(out.error_square.lane + at_, square);
    store(out.error_turn.lane + at_, root_size_ * sqrt(square) + 16 * kEpsilon * conditions_);
  }

 private:
  void open(Index k) {
    const Real zero = splat(0);
    for (Index q = p_.start[k]; q < p_.start[k + 1]; ++q) {
      const double* x = v_.constants + std::size_t{8} * q;
      const auto real = [&](int i) { return Complex{splat(x[i]), zero}; };
      assign(cells_[q].lower, {real(0), real(1), real(2), real(3)});
      assign(cells_[q].upper, {real(4), real(5), real(6), real(7)});
      assign(cells_[q].spread, zero_square());
    }
    for (Index i = v_.entry_start[k]; i < v_.entry_start[k + 1]; ++i) {
      const BusEntry& x = v_.entries[i];
      Square& block = x.part < 4 ? cells_[x.cell].lower : cells_[x.cell].upper;
      Complex* parts[] = {&block.a, &block.b, &block.c, &block.d};
      assign(*parts[x.part % 4], *parts[x.part % 4] + coefficient(h_[x.entry], 0, at_));
    }
  }

  // How far the row moves. Any positive value is sound, and a remainder may be far too large.
  SNYQ_INLINE Real weigh(Index k, Index row) {
    Real sum = splat(1e-60);
    for (Index i = v_.reading_start[k]; i < v_.reading_start[k + 1]; ++i) {
      if (v_.readings[i].entry[row] == kNoIndex) continue;
      const Jet jet = load(h_[v_.readings[i].entry[row]], at_);
      const Real size = magnitude(jet.c1) + magnitude(jet.c2);
      sum += size + min(jet.rest, size > 0 ? 1e-9 * taxicab(jet.c0) : splat(1e6));
    }
    store(weights_[2 * k + row].lane + at_, sum);
    return sum;
  }

  // Leaves (l, W, h) in the sides.
  SNYQ_FLATTEN void pivot(Index k) {
    Cell* column = cells_ + p_.start[k];
    const Index* rows = p_.row + p_.start[k];
    const Index length = p_.start[k + 1] - p_.start[k];
    const Square d = copy_of(column->lower);
    const Complex det = multiply_subtract(d.b, d.c, d.a * d.d);
    const Complex over = reciprocal(det);
    const Complex minus = over * splat(-1);
    const Square g{d.d * over, d.b * minus, d.c * minus, d.a * over};
    const Four of_d = taxicabs(d), of_g = taxicabs(g);
    const Real size = of_d.a + of_d.b + of_d.c + of_d.d;
    // Out of this range, underflow could matter, so the finding is spoilt on purpose.
    const auto is_usual = (size < 1e40) & (norm(det) > 1e-160);
    const Real condition = is_usual ? of_d.a * of_g.a + of_d.b * of_g.c : splat(NAN);
    conditions_ += condition;
    assign(direction_, rescaled(direction_ * det));

    const Two ones{splat(1), splat(1)};
    Two across{}, down{};
    for (Index i = 1; i < length; ++i) {
      add(across, taxicabs(column[i].upper) * ones);
      add(down, ones * taxicabs(column[i].lower));
    }
    across = of_d * (ones + of_g * across) * condition;
    down = (ones + down * of_g) * of_d * condition;
    Bus& bus = buses_[k];
    const Real rounding = splat((3 * p_.roundings[k] + 8) * kEpsilon * kSlack);
    bus.columns = (bus.columns + down) * rounding;
    const Two weight = (bus.rows + across) * (rounding * kErrorWeight * root_size_) +
                       Two{weigh(k, 0), weigh(k, 1)};
    add(bus.extent, {sqrt(weight.first), sqrt(weight.second)});
    across = of_g * across;
    down = down * of_g;

    Square own = copy_of(column->spread);
    own.a.re += weight.first;
    own.d.re += weight.second;
    assign(column->lower, g);
    assign(column->spread, product<true>(product(g, own), g));
    for (Index i = 1; i < length; ++i) {
      Cell &cell = column[i], &side = sides_[i];
      Bus& later = buses_[rows[i]];
      add(later.rows, taxicabs(cell.lower) * across);
      add(later.columns, down * taxicabs(cell.upper));
      assign(side.lower, product(cell.lower, g));
      assign(cell.lower, side.lower);
      add(later.extent, magnitudes(side.lower) * bus.extent);
      assign(side.upper, cell.upper);
      assign(cell.upper, product(g, side.upper));
      const Square taken = product(side.lower, own);
      const auto less = [&](double share) {
        const Real x = splat(share);
        const Square& r = cell.spread;
        return Square{r.a - taken.a * x, r.b - taken.b * x, r.c - taken.c * x, r.d - taken.d * x};
      };
      assign(side.spread, less(0.5));
      assign(cell.spread, product<true>(less(1), g));
    }
  }

  SNYQ_FLATTEN void update(Index k) {
    const Index first = p_.start[k], length = p_.start[k + 1] - first;
    for (Index j = 1; j < length; ++j) {
      Cell* column = cells_ + p_.start[p_.row[first + j]];
      const Index* targets = p_.targets + p_.target_at[first + j];
      const Cell& own = sides_[j];
      for (Index i = j; i < length; ++i) {
        Cell& to = column[targets[i - j]];
        const Cell& other = sides_[i];
        Square sum = copy_of(to.lower);
        accumulate<false>(sum, other.lower, own.upper);
        assign(to.lower, sum);
        sum = copy_of(to.spread);
        accumulate<false, false, true>(sum, other.lower, own.spread);
        accumulate<false, false, true>(sum, other.spread, own.lower);
        assign(to.spread, sum);
        if (i == j) continue;
        sum = copy_of(to.upper);
        accumulate<false>(sum, own.lower, other.upper);
        assign(to.upper, sum);
      }
    }
  }

  SNYQ_FLATTEN void invert(Index k) {
    const Index first = p_.start[k], length = p_.start[k + 1] - first;
    Cell* column = cells_ + first;
    Two extent = magnitudes(column->lower) * buses_[k].extent;
    for (Index i = 1; i < length; ++i) {
      assign(sides_[i].lower, column[i].lower);
      assign(sides_[i].upper, column[i].upper);
      assign(sides_[i].spread, column[i].spread);
      add(extent, magnitudes(column[i].upper) * buses_[p_.row[first + i]].extent);
    }
    for (Index i = 1; i < length; ++i) {
      Square lower = zero_square(), upper = zero_square(), spread = zero_square();
      const auto take = [&](const Square& x, const Square& mirrored, const Cell& side) {
        accumulate<false>(lower, x, side.lower);
        accumulate<true>(spread, x, side.spread);
        accumulate<false>(upper, side.upper, mirrored);
      };
      for (Index j = 1; j <= i; ++j) {
        const Cell& cell =
            cells_[p_.start[p_.row[first + j]] + p_.targets[p_.target_at[first + j] + i - j]];
        take(cell.lower, j == i ? cell.lower : cell.upper, sides_[j]);
        accumulate<false, false, true>(spread, cell.spread, sides_[j].upper);
      }
      const Cell* own = cells_ + p_.start[p_.row[first + i]];
      const Index* targets = p_.targets + p_.target_at[first + i];
      for (Index j = i + 1; j < length; ++j) {
        const Cell& cell = own[targets[j - i]];
        take(cell.upper, cell.lower, sides_[j]);
        accumulate<false, true, true>(spread, cell.spread, sides_[j].upper);
      }
      assign(column[i].lower, lower);
      assign(column[i].upper, upper);
      assign(column[i].spread, spread);
    }
    Square x = copy_of(column->lower), y = copy_of(column->spread);
    for (Index i = 1; i < length; ++i) {
      accumulate<false>(x, sides_[i].upper, column[i].lower);
      accumulate<true, true, true>(y, sides_[i].spread, column[i].upper);
      accumulate<false>(y, sides_[i].upper, column[i].spread);
    }
    assign(column->lower, x);
    assign(column->spread, y);
    Bus& bus = buses_[k];
    bus.extent = extent;
    error_square_ += bus.columns.first * (y.a.re + v_.doubt * extent.first * extent.first) +
                     bus.columns.second * (y.d.re + v_.doubt * extent.second * extent.second);
  }

  [[nodiscard]] const Cell& cell_of(Index i, Index j) const {
    Index q = p_.start[(i < j ? i : j) / 2];
    while (p_.row[q] != (i < j ? j : i) / 2) ++q;
    return cells_[q];
  }

  ComplexLanes* report(Index k, Response* responses, ComplexLanes* spreads) const {
    const Index first = v_.reading_start[k], end = v_.reading_start[k + 1];
    for (Index i = first; i < end; ++i) {
      const Reading& reading = v_.readings[i];
      const Index bus = reading.unknown / 2, within = reading.unknown % 2;
      const Cell& cell = cell_of(reading.unknown, 2 * k);
      for (Index row = 0; row < 2; ++row) {
        const Index entry = reading.entry[row];
        put(responses[i].centre[row], at_,
            entry == kNoIndex ? Complex{} : coefficient(h_[entry], 0, at_));
        put(responses[i].z[row], at_, part(bus >= k ? cell.lower : cell.upper, within, row));
      }
      const Two& extent = buses_[bus].extent;
      store(responses[i].extent.lane + at_, (within == 0 ? extent.first : extent.second) * kSlack);
    }
    for (Index i = first; i < end; ++i) {
      for (Index j = first; j < end; ++j) {
        const Index a = v_.readings[i].unknown, b = v_.readings[j].unknown;
        const Square& y = cell_of(a, b).spread;
        Complex sum = a / 2 >= b / 2 ? part(y, a % 2, b % 2) : conj(part(y, b % 2, a % 2));
        for (Index row = 0; row < 2; ++row) {
          const Real weight = load(weights_[2 * k + row].lane + at_);
          accumulate<false, false, true>(sum, get(responses[i].z[row], at_) * weight,
                                         get(responses[j].z[row], at_));
        }
        put(*spreads++, at_, sum);
      }
    }
    return spreads;
  }

  const BusView& v_;
  const PatternView& p_;
  const JetBlock* h_;
  Lanes* weights_;
  std::size_t at_;
  Cell *cells_, *sides_;
  Bus* buses_;
  double root_size_;
  Complex direction_{splat(1), Real{}};
  Real error_square_{}, conditions_{};
};

}  // namespace

void invert_buses(const BusView& buses, const JetBlock* h, Lanes* work, Lanes* weights,
                  Response* responses, ComplexLanes* spreads, BusFinding& out) {
  for (std::size_t at = 0; at < buses.graph.lanes; at += kLanes) {
    Sweeps(buses, h, work, weights, at).run(responses, spreads, out);
  }
}

}  // namespace snyq::SNYQ_ISA
