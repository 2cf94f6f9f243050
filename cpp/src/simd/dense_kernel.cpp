#include "simd/dense_kernel.hpp"

#include "simd/complex_lanes.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// The rows of a tile whose sums fit into the registers.
constexpr std::size_t kRowsAtOnce = kLanes == 8 ? 8 : 4;

// The upper factor is kept in panels of kBlock columns, each from the top down to the diagonal.
SNYQ_INLINE ComplexLanes* panel_of(ComplexLanes* work, std::size_t number) {
  return work + kBlock * number * (number + 1) / 2;
}

// Past the size, the matrix goes on as the identity.
SNYQ_INLINE void fill_panel(std::size_t size, const double* matrix, const double* diagonal,
                            std::size_t first, ComplexLanes* panel) {
  for (std::size_t i = 0; i < first + kBlock; ++i) {
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      const std::size_t j = first + lane;
      double re = 0, im = 0;
      if (i < j && j < size) {
        re = (matrix[2 * (i * size + j)] + matrix[2 * (j * size + i)]) / 2;
        im = (matrix[2 * (i * size + j) + 1] - matrix[2 * (j * size + i) + 1]) / 2;
      } else if (i == j) {
        re = j < size ? diagonal[j] : 1;
      }
      panel[i].re.lane[lane] = re;
      panel[i].im.lane[lane] = im;
    }
  }
}

SNYQ_INLINE Complex conjugate_at(const ComplexLanes& row, std::size_t lane) {
  return {splat(row.re.lane[lane]), -splat(row.im.lane[lane])};
}

// Takes conj(left[k][r]) · panel[k] off row first + r of the panel, for all k < first.
SNYQ_INLINE void update_tile(const ComplexLanes* left, std::size_t first, ComplexLanes* panel) {
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    for (std::size_t top = 0; top < kBlock; top += kRowsAtOnce) {
      Real re[kRowsAtOnce], im[kRowsAtOnce];
      for (std::size_t r = 0; r < kRowsAtOnce; ++r) {
        re[r] = load(panel[first + top + r].re.lane + at);
        im[r] = load(panel[first + top + r].im.lane + at);
      }
      for (std::size_t k = 0; k < first; ++k) {
        const Complex above = get(panel[k], at);
        for (std::size_t r = 0; r < kRowsAtOnce; ++r) {
          const double x = left[k].re.lane[top + r], y = left[k].im.lane[top + r];
          re[r] = (re[r] - x * above.re) - y * above.im;
          im[r] = (im[r] - x * above.im) + y * above.re;
        }
      }
      for (std::size_t r = 0; r < kRowsAtOnce; ++r) put(panel[first + top + r], at, {re[r], im[r]});
    }
  }
}

}  // namespace

void combine_rows(std::size_t count, const double* factors, const double* const* rows,
                  std::size_t length, double* out) {
  constexpr std::size_t kVectors = 4, kWidth = kVectors * kLanes;
  std::size_t at = 0;
  for (; at + kWidth <= 2 * length; at += kWidth) {
    Real by_real[kVectors] = {}, by_imaginary[kVectors] = {};
    for (std::size_t k = 0; k < count; ++k) {
      for (std::size_t v = 0; v < kVectors; ++v) {
        const Real x = load(rows[k] + at + v * kLanes);
        by_real[v] += factors[2 * k] * x;
        by_imaginary[v] += factors[2 * k + 1] * x;
      }
    }
    double a[kWidth], b[kWidth];
    for (std::size_t v = 0; v < kVectors; ++v) {
      store(a + v * kLanes, by_real[v]);
      store(b + v * kLanes, by_imaginary[v]);
    }
    for (std::size_t x = 0; x < kWidth; x += 2) {
      out[at + x] = a[x] - b[x + 1];
      out[at + x + 1] = a[x + 1] + b[x];
    }
  }
  for (; at < 2 * length; at += 2) {
    double re = 0, im = 0;
    for (std::size_t k = 0; k < count; ++k) {
      re += factors[2 * k] * rows[k][at] - factors[2 * k + 1] * rows[k][at + 1];
      im += factors[2 * k] * rows[k][at + 1] + factors[2 * k + 1] * rows[k][at];
    }
    out[at] = re;
    out[at + 1] = im;
  }
}

// Every entry of a column enters its pivot, so a NaN or an overflow anywhere stops it. The diagonal
// of the factor is kept as its inverse.
bool has_cholesky_factor(std::size_t size, const double* matrix, const double* diagonal,
                         ComplexLanes* work) {
  for (std::size_t column = 0; column * kBlock < size; ++column) {
    ComplexLanes* panel = panel_of(work, column);
    fill_panel(size, matrix, diagonal, column * kBlock, panel);
    for (std::size_t row = 0; row <= column; ++row) {
      const ComplexLanes* left = panel_of(work, row);
      const std::size_t first = row * kBlock;
      update_tile(left, first, panel);
      for (std::size_t r = 0; r < kBlock; ++r) {
        ComplexLanes& own = panel[first + r];
        for (std::size_t at = 0; at < kBlock; at += kLanes) {
          Complex sum = get(own, at);
          for (std::size_t k = first; k < first + r; ++k) {
            sum = multiply_subtract(conjugate_at(left[k], r), get(panel[k], at), sum);
          }
          put(own, at, sum);
        }
        double inverse = left[first + r].re.lane[r];
        if (row == column) {
          if (!(inverse > 1e-280 && inverse < 1e280)) return false;
          inverse = 1 / ::sqrt(inverse);
        }
        for (std::size_t at = 0; at < kBlock; at += kLanes)
          put(own, at, get(own, at) * splat(inverse));
        if (row < column) continue;
        for (std::size_t lane = 0; lane <= r; ++lane) own.re.lane[lane] = own.im.lane[lane] = 0;
        own.re.lane[r] = inverse;
      }
    }
  }
  return true;
}

}  // namespace snyq::SNYQ_ISA
