#include "simd/own_loop_kernel.hpp"

#include "simd/complex_lanes.hpp"

namespace snyq::SNYQ_ISA {
namespace {

constexpr double kEighthTurn = 0.78539816339744831;
// The series of the arctangent alternates, so it errs by under 0.4143¹⁹ / 19.
constexpr double kArgumentError = 3e-9;

SNYQ_INLINE Real argument(Complex z) {
  const Real x = abs(z.re), y = abs(z.im);
  const Real high = max(x, y), low = min(y, x);
  const auto is_steep = low > 0.41421 * high;
  const Real t = (is_steep ? low - high : low) / (is_steep ? low + high : high);
  Real sum{};
  for (int k = 17; k > 0; k -= 2) sum = 1.0 / k - sum * (t * t);
  Real angle = sum * t + (is_steep ? splat(kEighthTurn) : Real{});
  angle = y > x ? 2 * kEighthTurn - angle : angle;
  angle = z.re < 0 ? 4 * kEighthTurn - angle : angle;
  return z.im < 0 ? -angle : angle;
}

// `max` may drop a NaN, so the sum of the remainders keeps it.
class LargestSwing {
 public:
  SNYQ_INLINE void take(Real slope, Real bend, Real rest) {
    slope_ = max(slope, slope_);
    bend_ = max(bend, bend_);
    rest_ = max(rest, rest_);
    all_ += slope + bend + rest;
  }

  SNYQ_INLINE void report(Swing& out, std::size_t at) const {
    store(out.slope.lane + at, slope_ * kSlack);
    store(out.bend.lane + at, bend_ * kSlack);
    store(out.rest.lane + at, all_ < HUGE_VAL ? rest_ * kSlack : splat(HUGE_VAL));
  }

 private:
  Real slope_{}, bend_{}, rest_{}, all_{};
};

SNYQ_INLINE Jet opposite(const Jet& a) {
  const Real minus = splat(-1);
  return {a.c0 * minus, a.c1 * minus, a.c2 * minus, a.rest};
}

// A complex product is under 2 ε off.
SNYQ_INLINE Jet scaled(const Jet& a, Complex z) {
  return {a.c0 * z, a.c1 * z, a.c2 * z,
          (a.rest + 2 * kEpsilon * extent(a)) * magnitude(z) + kFloor};
}

SNYQ_INLINE Jet moved(const JetBlock* h, const Reading& reading, const Response& response,
                      std::size_t row, std::size_t at) {
  if (reading.entry[row] == kNoIndex) return Jet{};
  Jet jet = load(h[reading.entry[row]], at);
  jet.c0 = jet.c0 - get(response.centre[row], at);
  jet.rest += kEpsilon * taxicab(jet.c0);
  return jet;
}

// I + Δ Z, by rows.
struct OwnLoop {
  Jet a = constant(1), b{}, c{}, d = constant(1);

  SNYQ_INLINE OwnLoop(const BusView& v, Index bus, const JetBlock* h, const Response* responses,
                      std::size_t at) {
    for (Index i = v.reading_start[bus]; i < v.reading_start[bus + 1]; ++i) {
      const Complex left = get(responses[i].z[0], at), right = get(responses[i].z[1], at);
      const Jet top = moved(h, v.readings[i], responses[i], 0, at);
      a = a + scaled(top, left);
      b = b + scaled(top, right);
      const Jet bottom = moved(h, v.readings[i], responses[i], 1, at);
      c = c + scaled(bottom, left);
      d = d + scaled(bottom, right);
    }
  }

  [[nodiscard]] SNYQ_INLINE Jet determinant() const { return a * d + opposite(b * c); }
};

// A row c of C adds c S cᴴ / R to ρ², where S is the bus's spread. That is a norm, so the
// remainders count by the triangle inequality. The errors in S add at most doubt (Σ |c| extent)².
struct LoopSums {
  Real slopes{}, bare_slopes{}, cross{}, cross_error{}, bends{}, rests{}, trace{};

  SNYQ_INLINE void take(const Jet* row, std::size_t count, const Response* responses,
                        const ComplexLanes* spread, Real weight, double doubt, std::size_t at) {
    Real first{}, mixed{}, second{}, rest{}, far_first{}, far_second{}, far_rest{};
    for (std::size_t i = 0; i < count; ++i) {
      Complex by_first{}, by_second{};
      for (std::size_t j = 0; j < count; ++j) {
        by_first = multiply_add(get(spread[i * count + j], at), conj(row[j].c1), by_first);
        by_second = multiply_add(get(spread[i * count + j], at), conj(row[j].c2), by_second);
      }
      first += (row[i].c1 * by_first).re;
      mixed += (row[i].c1 * by_second).re;
      second += (row[i].c2 * by_second).re;
      const Real far = load(responses[i].extent.lane + at);
      const Real own_rest = row[i].rest + magnitude(row[i].c0);
      rest += own_rest * sqrt(get(spread[i * count + i], at).re + doubt * far * far);
      far_first += magnitude(row[i].c1) * far;
      far_second += magnitude(row[i].c2) * far;
      far_rest += own_rest * far;
    }
    const Real over = 1.0 / weight;
    slopes += (first + doubt * far_first * far_first) * over;
    bare_slopes += first * over;
    cross += mixed * over;
    cross_error += doubt * far_first * far_second * over;
    bends += (second + doubt * far_second * far_second) * over;
    rests += rest * rest * over;
    trace += doubt * (far_first + far_second + far_rest) * sqrt(over);
  }
};

}  // namespace

SNYQ_FLATTEN void bound_own_loops(const BusView& v, const JetBlock* h, const Lanes* weights,
                                  const Response* responses, const ComplexLanes* spreads,
                                  LoopFinding& out) {
  for (std::size_t at = 0; at < v.graph.lanes; at += kLanes) {
    LoopSums sums;
    LargestSwing swing;
    Complex slope{};
    const ComplexLanes* spread = spreads;
    for (Index k = 0; k < v.graph.size; ++k) {
      const Index first = v.reading_start[k];
      const std::size_t count = v.reading_start[k + 1] - first;
      if (count == 0) continue;
      const OwnLoop loop(v, k, h, responses, at);
      const Jet f = loop.determinant();
      swing.take(magnitude(f.c1), magnitude(f.c2), f.rest + magnitude({f.c0.re - 1, f.c0.im}));
      slope = slope + f.c1;
      Jet rows[2][kMostReadings];
      for (std::size_t i = 0; i < count; ++i) {
        const Jet top = moved(h, v.readings[first + i], responses[first + i], 0, at);
        const Jet bottom = moved(h, v.readings[first + i], responses[first + i], 1, at);
        Sizes unused;
        rows[0][i] = divide(loop.d * top + opposite(loop.b * bottom), f, unused);
        rows[1][i] = divide(loop.a * bottom + opposite(loop.c * top), f, unused);
      }
      for (Index row = 0; row < 2; ++row) {
        sums.take(rows[row], count, responses + first, spread, load(weights[2 * k + row].lane + at),
                  v.doubt, at);
      }
      spread += count * count;
    }
    // By Cauchy's inequality, the slack of the two squares covers the rounding of `cross` too.
    store(out.slopes.lane + at, sums.slopes * kSlack);
    store(out.bare_slopes.lane + at, sums.bare_slopes);
    store(out.cross.lane + at, abs(sums.cross) + sums.cross_error * kSlack);
    store(out.bends.lane + at, sums.bends * kSlack);
    store(out.rest.lane + at, sqrt(sums.rests) * kSlack);
    store(out.trace.lane + at, sums.trace * kSlack);
    swing.report(out.swing, at);
    put(out.slope, at, slope);
  }
}

// A share r ≤ 1/2 of a number moves its argument by under 1.05 r.
SNYQ_FLATTEN void turn_own_loops(const BusView& v, const JetBlock* h, const Response* responses,
                                 Lanes& turn, Lanes& doubt) {
  for (std::size_t at = 0; at < v.graph.lanes; at += kLanes) {
    Real sum{}, error{};
    for (Index k = 0; k < v.graph.size; ++k) {
      if (v.reading_start[k] == v.reading_start[k + 1]) continue;
      const Jet f = OwnLoop(v, k, h, responses, at).determinant();
      sum += argument(f.c0);
      error += 1.05 * f.rest * magnitude(reciprocal(f.c0)) + kArgumentError;
    }
    store(turn.lane + at, sum);
    store(doubt.lane + at, error);
  }
}

void measure_arguments(const JetBlock* jets, std::size_t count, Lanes* arguments, Swing& swing,
                       Lanes& doubt) {
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    LargestSwing largest;
    Real error{};
    for (std::size_t k = 0; k < count; ++k) {
      const Jet jet = load(jets[k], at);
      // |z| is at least its projection on an axis or on a diagonal.
      const Real inverse = 1.0 / max(max(abs(jet.c0.re), abs(jet.c0.im)), 0.7071 * taxicab(jet.c0));
      largest.take(magnitude(jet.c1) * inverse, magnitude(jet.c2) * inverse, jet.rest * inverse);
      error += 1.05 * jet.rest * inverse + kArgumentError;
      store(arguments[k].lane + at, argument(jet.c0));
    }
    largest.report(swing, at);
    store(doubt.lane + at, error);
  }
}

}  // namespace snyq::SNYQ_ISA
