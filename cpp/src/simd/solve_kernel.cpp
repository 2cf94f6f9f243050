#include "simd/solve_kernel.hpp"

#include "simd/complex_lanes.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// Large factors do not fit the cache, so each pass over them serves all eight lanes.
template <typename Work>
SNYQ_INLINE void each_vector(const Work& work) {
  for (std::size_t at = 0; at < kBlock; at += kLanes) work(at);
}

// x becomes A⁻¹ x, or the same with Aᵀ.
void substitute(const PatternView& p, const ComplexLanes* factors, bool transposed, ComplexLanes* x,
                std::size_t at) {
  const ComplexLanes* other = factors + (p.symmetric ? 0 : p.start[p.size]);
  const ComplexLanes* lower = transposed ? other : factors;
  const ComplexLanes* upper = transposed ? factors : other;
  for (std::size_t k = 0; k < p.size; ++k) {
    const Complex own = get(x[k], at);
    for (Index q = p.start[k] + 1; q < p.start[k + 1]; ++q) {
      put(x[p.row[q]], at, multiply_subtract(get(lower[q], at), own, get(x[p.row[q]], at)));
    }
  }
  for (std::size_t k = p.size; k-- > 0;) {
    Complex own = get(x[k], at) * get(factors[p.start[k]], at);
    for (Index q = p.start[k] + 1; q < p.start[k + 1]; ++q) {
      own = multiply_subtract(get(upper[q], at), get(x[p.row[q]], at), own);
    }
    put(x[k], at, own);
  }
}

// A panel is a run of columns that have the same rows below it, as a bus's angle and voltage do.
// Passing over the later columns once for a whole panel saves most of the traffic to memory.
constexpr Index kWidestPanel = 4;

SNYQ_INLINE bool shares_rows_with_next(const PatternView& p, Index k) {
  const Index length = p.start[k + 1] - p.start[k];
  return length > 1 && p.row[p.start[k] + 1] == k + 1 &&
         p.start[k + 2] - p.start[k + 1] == length - 1;
}

// Subtracts Σ sources[c][i] · ratios[c] from column[targets[i]], for i in [0, count).
template <Index Width>
SNYQ_INLINE void subtract_panel(ComplexLanes* column, const Index* targets, Index count,
                                ComplexLanes* const* sources, Index from, const Complex* ratios,
                                std::size_t at) {
  for (Index i = 0; i < count; ++i) {
    ComplexLanes& to = column[targets[i]];
    Complex sum = get(to, at);
    for (Index c = 0; c < Width; ++c) {
      sum = multiply_subtract(get(sources[c][from + i], at), ratios[c], sum);
    }
    put(to, at, sum);
  }
}

// Columns [k, k + Width) update the first `count` of the later columns that they reach. Their
// entries in those rows then become ratios.
template <Index Width>
void update_later(const PatternView& p, ComplexLanes* lower, ComplexLanes* upper, Index k,
                  Index count) {
  const Index first = p.start[k + Width - 1] + 1;
  const Index length = p.start[k + Width] - first;
  ComplexLanes* columns[Width];
  ComplexLanes* rows[Width];
  for (Index c = 0; c < Width; ++c) {
    columns[c] = lower + p.start[k + c + 1] - length;
    rows[c] = upper + p.start[k + c + 1] - length;
  }
  for (Index j = 0; j < count; ++j) {
    const Index* targets = p.targets + p.target_at[first + j];
    const Index to = p.start[p.row[first + j]];
    each_vector([&](std::size_t at) {
      Complex down[Width], across[Width];
      for (Index c = 0; c < Width; ++c) {
        const Complex inverse = get(lower[p.start[k + c]], at);
        down[c] = get(columns[c][j], at) * inverse;
        across[c] = get(rows[c][j], at) * inverse;
      }
      subtract_panel<Width>(lower + to, targets, length - j, columns, j, across, at);
      if (!p.symmetric) subtract_panel<Width>(upper + to, targets, length - j, rows, j, down, at);
      for (Index c = 0; c < Width; ++c) {
        put(columns[c][j], at, down[c]);
        put(rows[c][j], at, across[c]);
      }
    });
  }
}

// For the columns [k, k + Width), with their ratios in the last `length` entries of `down` and
// `across`, each `longest` apart: subtracts the terms of Takahashi's sums that lie past the panel.
template <Index Width>
void gather_later(const PatternView& p, ComplexLanes* lower, ComplexLanes* upper, Index k,
                  const ComplexLanes* down, const ComplexLanes* across) {
  const Index first = p.start[k + Width - 1] + 1;
  const Index length = p.start[k + Width] - first;
  // Z times the ratios gives the columns, and its transpose gives the rows.
  const auto multiply = [&](ComplexLanes* own, const ComplexLanes* other,
                            const ComplexLanes* ratios) {
    ComplexLanes* sums[Width];
    const ComplexLanes* factors[Width];
    for (Index c = 0; c < Width; ++c) {
      sums[c] = own + p.start[k + c + 1] - length;
      factors[c] = ratios + (c + 1) * p.longest - length;
    }
    for (Index j = 0; j < length; ++j) {
      const Index* targets = p.targets + p.target_at[first + j];
      const Index from = p.start[p.row[first + j]];
      each_vector([&](std::size_t at) {
        Complex held[Width];
        for (Index c = 0; c < Width; ++c) held[c] = get(factors[c][j], at);
        for (Index i = j; i < length; ++i) {
          const Complex z = get(own[from + targets[i - j]], at);
          for (Index c = 0; c < Width; ++c) {
            put(sums[c][i], at, multiply_subtract(z, held[c], get(sums[c][i], at)));
          }
        }
        for (Index c = 0; c < Width; ++c) held[c] = get(sums[c][j], at);
        for (Index i = j + 1; i < length; ++i) {
          const Complex z = get(other[from + targets[i - j]], at);
          for (Index c = 0; c < Width; ++c)
            held[c] = multiply_subtract(z, get(factors[c][i], at), held[c]);
        }
        for (Index c = 0; c < Width; ++c) put(sums[c][j], at, held[c]);
      });
    }
  };
  multiply(lower, upper, down);
  multiply(upper, lower, across);
}

}  // namespace

// A = (I + lower) D (I + upper), with 1/D kept on the diagonal.
void factorise(const PatternView& p, const JetBlock* h, ComplexLanes* factors) {
  const Index total = p.start[p.size];
  ComplexLanes* lower = factors;
  ComplexLanes* upper = factors + (p.symmetric ? 0 : total);
  for (Index q = 0; q < total; ++q) {
    each_vector([&](std::size_t at) {
      put(lower[q], at, {splat(p.lower[q]), Real{}});
      if (!p.symmetric) put(upper[q], at, {splat(p.upper[q]), Real{}});
    });
  }
  for (const Placed* x = p.placed; x != p.placed + p.placed_start[p.size]; ++x) {
    ComplexLanes& to = x->row >= x->column ? lower[p.start[x->column] + x->offset]
                                           : upper[p.start[x->row] + x->offset];
    each_vector(
        [&](std::size_t at) { put(to, at, get(to, at) + coefficient(h[x->entry], 0, at)); });
  }
  for (Index k = 0, width = 0; k < p.size; k += width) {
    for (width = 1; width < kWidestPanel && shares_rows_with_next(p, k + width - 1);) ++width;
    for (Index c = 0; c < width; ++c) {
      ComplexLanes& inverse = lower[p.start[k + c]];
      each_vector([&](std::size_t at) { put(inverse, at, reciprocal(get(inverse, at))); });
      update_later<1>(p, lower, upper, k + c, width - 1 - c);
    }
    constexpr decltype(&update_later<1>) kByWidth[] = {update_later<1>, update_later<2>,
                                                       update_later<3>, update_later<4>};
    kByWidth[width - 1](p, lower, upper, k, p.start[k + width] - p.start[k + width - 1] - 1);
  }
}

void solve(const PatternView& pattern, const ComplexLanes* factors, bool transposed,
           ComplexLanes* x) {
  for (std::size_t at = 0; at < kBlock; at += kLanes)
    substitute(pattern, factors, transposed, x, at);
}

// Sums of |L| |D| |U|, as in `measure_phase`.
void bound_backward_error(const PatternView& p, const JetBlock* h, const NodeWeights* scales,
                          const ComplexLanes* factors, double more_roundings, NodeWeights* errors) {
  const ComplexLanes* upper = factors + p.start[p.size];
  for (std::size_t k = 0; k < p.size; ++k) errors[k] = {};
  for (Index k = 0; k < p.size; ++k) {
    each_vector([&](std::size_t at) {
      const auto of = [&](const Lanes& x) { return load(x.lane + at); };
      const auto add = [&](Lanes& to, Real x) { store(to.lane + at, of(to) + x); };
      const Real pivot = 1.0 / sqrt(norm(get(factors[p.start[k]], at)));
      Real below = of(scales[k].row), beside = of(scales[k].column);
      for (Index q = p.start[k] + 1; q < p.start[k + 1]; ++q) {
        below += taxicab(get(factors[q], at)) * of(scales[p.row[q]].row);
        beside += taxicab(get(upper[q], at)) * of(scales[p.row[q]].column);
      }
      below *= pivot;
      beside *= pivot;
      for (Index q = p.start[k] + 1; q < p.start[k + 1]; ++q) {
        add(errors[p.row[q]].row, taxicab(get(factors[q], at)) * beside);
        add(errors[p.row[q]].column, taxicab(get(upper[q], at)) * below);
      }
      // Each ratio is stored after one more complex product.
      const double rounding = (p.roundings[k] + 8 + more_roundings) * kEpsilon;
      NodeWeights& own = errors[k];
      store(own.row.lane + at, (of(own.row) + beside) * rounding / of(scales[k].row));
      store(own.column.lane + at, (of(own.column) + below) * rounding / of(scales[k].column));
    });
  }
  for (const Placed* x = p.placed; x != p.placed + p.placed_start[p.size]; ++x) {
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      const double rest = h[x->entry].rest[lane] * kSlack;
      const double skew = scales[x->column].column.lane[lane] / scales[x->row].row.lane[lane];
      errors[x->row].row.lane[lane] += rest * skew;
      errors[x->column].column.lane[lane] += rest / skew;
    }
  }
}

// Z_ik = -Σ Z_ij l_jk, Z_ki = -Σ u_kj Z_ji and Z_kk = 1/d_k - Σ u_kj Z_jk. Let z bound all computed
// entries, and let each sum round by at most γ times its terms, so that unit = γ z. By induction
// the errors are within unit · p_i q_j, if p_k = 1 + Σ |u_kj| (p_j + 2), and q likewise with l.
void invert_selected(const PatternView& p, const unsigned char* wanted, ComplexLanes* factors,
                     ComplexLanes* spare, NodeWeights* doubts, Lanes& unit) {
  ComplexLanes* lower = factors;
  ComplexLanes* upper = factors + p.start[p.size];
  ComplexLanes* down = spare;
  ComplexLanes* across = spare + kWidestPanel * p.longest;
  Real largest[kBlock / kLanes] = {};
  for (auto end = static_cast<Index>(p.size), k = end; end > 0; end = k) {
    k = end - 1;
    if (wanted[k] == 0) continue;
    while (k > 0 && end - k < kWidestPanel && wanted[k - 1] != 0 && shares_rows_with_next(p, k - 1))
      --k;
    const Index width = end - k;
    for (Index c = width; c-- > 0;) {
      const Index last = p.start[k + c + 1];
      each_vector([&](std::size_t at) {
        Real by_row = splat(1), by_column = splat(1);
        for (Index q = p.start[k + c] + 1; q < last; ++q) {
          const Complex l = get(lower[q], at);
          const Complex u = get(upper[q], at);
          by_row += magnitude(u) * (load(doubts[p.row[q]].row.lane + at) + 2);
          by_column += magnitude(l) * (load(doubts[p.row[q]].column.lane + at) + 2);
          put(down[(c + 1) * p.longest - (last - q)], at, l);
          put(across[(c + 1) * p.longest - (last - q)], at, u);
          put(lower[q], at, Complex{});
          put(upper[q], at, Complex{});
        }
        store(doubts[k + c].row.lane + at, by_row);
        store(doubts[k + c].column.lane + at, by_column);
      });
    }
    const auto gather = width == 1   ? gather_later<1>
                        : width == 2 ? gather_later<2>
                        : width == 3 ? gather_later<3>
                                     : gather_later<4>;
    gather(p, lower, upper, k, down, across);
    // The terms that take an entry of the panel's own later columns, and then the diagonal.
    for (Index c = width; c-- > 0;) {
      const Index count = p.start[k + c + 1] - p.start[k + c] - 1;
      ComplexLanes* column = lower + p.start[k + c] + 1;
      ComplexLanes* row = upper + p.start[k + c] + 1;
      const ComplexLanes* l = down + (c + 1) * p.longest - count;
      const ComplexLanes* u = across + (c + 1) * p.longest - count;
      each_vector([&](std::size_t at) {
        const auto subtract = [&](ComplexLanes& to, const ComplexLanes& a, const ComplexLanes& b) {
          put(to, at, multiply_subtract(get(a, at), get(b, at), get(to, at)));
        };
        for (Index j = 0; j < width - 1 - c; ++j) {
          const ComplexLanes* below = lower + p.start[k + c + 1 + j];
          const ComplexLanes* beside = upper + p.start[k + c + 1 + j];
          for (Index i = j; i < count; ++i) {
            subtract(column[i], below[i - j], l[j]);
            subtract(row[i], beside[i - j], u[j]);
            if (i == j) continue;
            subtract(column[j], beside[i - j], l[i]);
            subtract(row[j], below[i - j], u[i]);
          }
        }
        Complex own = get(column[-1], at);
        Real& top = largest[at / kLanes];
        for (Index i = 0; i < count; ++i) {
          own = multiply_subtract(get(u[i], at), get(column[i], at), own);
          top = max(top, max(taxicab(get(column[i], at)), taxicab(get(row[i], at))));
        }
        put(column[-1], at, own);
        put(row[-1], at, own);
        top = max(top, taxicab(own));
      });
    }
  }
  // A complex multiply-add is within 2 ε of its terms, and a sum has at most `longest` of them.
  const double rounding = 2 * static_cast<double>(p.longest + 2) * kEpsilon;
  each_vector([&](std::size_t at) { store(unit.lane + at, largest[at / kLanes] * rounding); });
}

void iterate(const PatternView& p, const JetBlock* h, const ComplexLanes* factors, bool transposed,
             ComplexLanes* x, ComplexLanes* spare, ComplexLanes& step, Lanes& growth) {
  const Placed* const last = p.placed + p.placed_start[p.size];
  for (std::size_t at = 0; at < p.lanes; at += kLanes) {
    for (std::size_t k = 0; k < p.size; ++k) put(spare[k], at, Complex{});
    for (const Placed* e = p.placed; e != last; ++e) {
      ComplexLanes& to = spare[transposed ? e->column : e->row];
      const Complex from = get(x[transposed ? e->row : e->column], at);
      put(to, at, multiply_add(coefficient(h[e->entry], 1, at), from, get(to, at)));
    }
    for (std::size_t k = 0; k < p.size; ++k) put(x[k], at, get(spare[k], at));
    substitute(p, factors, transposed, x, at);
    Complex above{}, below{};
    Real largest{};
    for (std::size_t k = 0; k < p.size; ++k) {
      const Complex own = get(x[k], at);
      above = multiply_add(own, get(spare[k], at), above);
      largest = max(largest, taxicab(own));
    }
    for (const Placed* e = p.placed; e != last; ++e) {
      const Complex both = get(x[e->row], at) * get(x[e->column], at);
      below = multiply_add(both, coefficient(h[e->entry], 1, at), below);
    }
    put(step, at, above * reciprocal(below) * splat(-1));
    store(growth.lane + at, largest);
    const Real scale = 1.0 / largest;
    for (std::size_t k = 0; k < p.size; ++k) put(x[k], at, get(x[k], at) * scale);
  }
}

}  // namespace snyq::SNYQ_ISA
