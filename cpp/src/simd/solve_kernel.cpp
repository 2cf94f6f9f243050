#include "simd/solve_kernel.hpp"

#include "simd/complex_lanes.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// Large factors do not fit the cache, so each pass over them serves all eight lanes.
using Vectors = Complex[kBlock / kLanes];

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
  for (std::size_t k = 0; k < p.size; ++k) {
    ComplexLanes& inverse = lower[p.start[k]];
    each_vector([&](std::size_t at) { put(inverse, at, reciprocal(get(inverse, at))); });
    const Index end = p.start[k + 1];
    for (Index j = p.start[k] + 1; j < end; ++j) {
      const Index* targets = p.targets + p.target_at[j] - j;
      Vectors down, across;
      each_vector([&](std::size_t at) {
        down[at / kLanes] = get(lower[j], at) * get(inverse, at);
        across[at / kLanes] = get(upper[j], at) * get(inverse, at);
      });
      const auto take = [&](ComplexLanes* side, const Vectors& ratio) {
        ComplexLanes* column = side + p.start[p.row[j]];
        for (Index i = j; i < end; ++i) {
          ComplexLanes& to = column[targets[i]];
          each_vector([&](std::size_t at) {
            put(to, at, multiply_subtract(get(side[i], at), ratio[at / kLanes], get(to, at)));
          });
        }
      };
      take(lower, across);
      if (!p.symmetric) take(upper, down);
      each_vector([&](std::size_t at) {
        put(lower[j], at, down[at / kLanes]);
        put(upper[j], at, across[at / kLanes]);
      });
    }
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
  each_vector([&](std::size_t at) {
    const auto of = [&](const Lanes& x) { return load(x.lane + at); };
    const auto add = [&](Lanes& to, Real x) { store(to.lane + at, of(to) + x); };
    for (Index k = 0; k < p.size; ++k) {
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
    }
    for (const Placed* x = p.placed; x != p.placed + p.placed_start[p.size]; ++x) {
      const Real rest = load(h[x->entry].rest + at) * kSlack;
      const Real skew = of(scales[x->column].column) / of(scales[x->row].row);
      add(errors[x->row].row, rest * skew);
      add(errors[x->column].column, rest / skew);
    }
  });
}

// Z_ik = -Σ Z_ij l_jk, Z_ki = -Σ u_kj Z_ji and Z_kk = 1/d_k - Σ u_kj Z_jk. Let z bound all computed
// entries, and let each sum round by at most γ times its terms, so that unit = γ z. By induction
// the errors are within unit · p_i q_j, if p_k = 1 + Σ |u_kj| (p_j + 2), and q likewise with l.
void invert_selected(const PatternView& p, const unsigned char* wanted, ComplexLanes* factors,
                     ComplexLanes* spare, NodeWeights* doubts, Lanes& unit) {
  ComplexLanes* lower = factors;
  ComplexLanes* upper = factors + p.start[p.size];
  ComplexLanes* down = spare;
  ComplexLanes* across = spare + p.longest;
  Real largest[kBlock / kLanes] = {};
  for (std::size_t k = p.size; k-- > 0;) {
    if (wanted[k] == 0) continue;
    const Index first = p.start[k] + 1;
    const Index count = p.start[k + 1] - first;
    ComplexLanes* column = lower + first;
    ComplexLanes* row = upper + first;
    each_vector([&](std::size_t at) {
      Real by_row = splat(1), by_column = splat(1);
      for (Index i = 0; i < count; ++i) {
        const NodeWeights& later = doubts[p.row[first + i]];
        const Complex l = get(column[i], at);
        const Complex u = get(row[i], at);
        by_row += magnitude(u) * (load(later.row.lane + at) + 2);
        by_column += magnitude(l) * (load(later.column.lane + at) + 2);
        put(down[i], at, l);
        put(across[i], at, u);
        put(column[i], at, Complex{});
        put(row[i], at, Complex{});
      }
      store(doubts[k].row.lane + at, by_row);
      store(doubts[k].column.lane + at, by_column);
    });
    for (Index j = 0; j < count; ++j) {
      const Index* targets = p.targets + p.target_at[first + j] - j;
      const ComplexLanes* below = lower + p.start[p.row[first + j]];
      const ComplexLanes* beside = upper + p.start[p.row[first + j]];
      each_vector([&](std::size_t at) {
        const Complex l = get(down[j], at);
        const Complex u = get(across[j], at);
        Complex own_column = multiply_subtract(get(below[0], at), l, get(column[j], at));
        Complex own_row = multiply_subtract(u, get(below[0], at), get(row[j], at));
        for (Index i = j + 1; i < count; ++i) {
          const Complex z_ij = get(below[targets[i]], at);
          const Complex z_ji = get(beside[targets[i]], at);
          put(column[i], at, multiply_subtract(z_ij, l, get(column[i], at)));
          put(row[i], at, multiply_subtract(u, z_ji, get(row[i], at)));
          own_column = multiply_subtract(z_ji, get(down[i], at), own_column);
          own_row = multiply_subtract(get(across[i], at), z_ij, own_row);
        }
        put(column[j], at, own_column);
        put(row[j], at, own_row);
      });
    }
    each_vector([&](std::size_t at) {
      Complex own = get(column[-1], at);
      Real& top = largest[at / kLanes];
      for (Index i = 0; i < count; ++i) {
        own = multiply_subtract(get(across[i], at), get(column[i], at), own);
        top = max(top, max(taxicab(get(column[i], at)), taxicab(get(row[i], at))));
      }
      put(column[-1], at, own);
      top = max(top, taxicab(own));
    });
  }
  // A complex multiply-add is within 2 ε of its terms, and a sum has at most `longest` of them.
  const double rounding = 2 * static_cast<double>(p.longest + 2) * kEpsilon;
  each_vector([&](std::size_t at) { store(unit.lane + at, largest[at / kLanes] * rounding); });
}

void iterate(const PatternView& p, const JetBlock* h, const ComplexLanes* factors, bool transposed,
             ComplexLanes* x, ComplexLanes* spare, ComplexLanes& step, Lanes& growth) {
  const Placed* const last = p.placed + p.placed_start[p.size];
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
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
