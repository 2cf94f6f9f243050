#include "simd/proof_kernel.hpp"

#include "simd/agent_jets.hpp"

namespace snyq::SNYQ_ISA {
namespace {

// A lower bound on Re(conj(normal) (jet - c0)). For |t| ≤ 1, a t + b t² ≥ min(b - |a|, -|a|/2).
// The imaginary part of the jet is bounded apart from the real part when `normal` is j.
SNYQ_INLINE Real least_change(const Jet& jet, Complex normal, Real normal_size) {
  const Real a = abs(dot(normal, jet.c1));
  const Real b = dot(normal, jet.c2);
  return min(-0.5 * a, b - a) - normal_size * jet.rest * kSlack;
}

// Lanes in which Re(conj(normal) jet) > 0 for every t.
SNYQ_INLINE unsigned stays_positive(const Jet& jet, Complex normal) {
  const Real size = magnitude(normal);
  // Three dot products lose ε each of size · extent, and the sums of them 2 ε. 16 is ample.
  const Real rounding = 16 * kEpsilon * size * extent(jet) + kFloor * kFloor;
  // A fused product that overflows can come out as +inf although the sum is negative.
  const unsigned in_range = greater(splat(1e300), size * extent(jet));
  return in_range & greater(dot(normal, jet.c0) + least_change(jet, normal, size), rounding);
}

// The plain form, for c = cos θ ≥ 0. With h = 1/g, the condition times |h|² reads
//
//     f(h) = c |h|² + γ Re(e^{-jθ} h) > 0,   that is   |G(h)| > γ   for   G(h) = 2 c h + γ e^{jθ}:
//
// h stays out of a disc with the chord [-γ, 0]. It does so if it stays beyond the tangent that
// faces h0. With G = G(h0), that is 2 f(h0) |G| / (|G| + γ) + Re(conj(G) (h - h0)) > 0, which also
// holds in the limit c = 0, and which puts h in the half-plane Re(conj(G) h) > 0.
SNYQ_INLINE unsigned clears_disc(const Jet& h, Real gamma, Complex turn, Complex& normal) {
  const Complex edge = turn * gamma;
  normal = h.c0 * (2 * turn.re) + edge;
  const Real size = sqrt(norm(normal));
  const Real f = turn.re * norm(h.c0) + dot(edge, h.c0);
  // Every quantity here is at most (2 c |h0| + γ) |h| ≤ (|G| + 2γ) |h|. Against that, f loses 3 ε,
  // which counts twice; G and |G| lose 3 ε; the change 4 ε; and cos θ and sin θ are each 2 ε off,
  // which counts twice too. With the last products that is under 24 ε.
  const Real rounding = (32 * kEpsilon * (size + 2 * gamma) + kFloor) * (extent(h) + h.rest);
  const Real change = least_change(h, normal, size) - rounding;
  const Real clearance = 2 * f * size + (size + gamma) * change;
  return greater(clearance, splat(kFloor * kFloor)) & greater(splat(1e300), clearance);
}

// What the centre shows. It steers the search and words the result, and proves nothing.
SNYQ_INLINE void note_centre(Complex p, Complex closed, Complex turn, std::size_t at,
                             BlockFinding& out) {
  const Complex w = closed * conj(p);
  const Real f = dot(conj(turn), w);
  const Real square = norm(w);
  store(out.margin + at, f * abs(f) / square);
  // Outside this range the square has lost digits, or soon overflows.
  const unsigned in_range = greater(square, splat(1e-290)) & greater(splat(1e290), square);
  out.violated |= (in_range & ~greater(f, Real{})) << at;
  out.damped |= greater(Real{}, w.im) << at;
}

SNYQ_INLINE void note_proof(unsigned proved, Complex normal, std::size_t at, BlockFinding& out) {
  store(out.normal_re + at, normal.re);
  store(out.normal_im + at, normal.im);
  out.proved |= proved << at;
  out.normal_below |= greater(Real{}, normal.im) << at;
}

// Any form and any θ: Re(e^{jθ} (P + γ Q) conj(P)) > 0, and P stays on the side of P(0).
void examine_pair(const Form& form, const SegmentBlock& block, std::size_t at, BlockFinding& out) {
  Pair pair = pair_of(form, block, at);
  if (form.poles_only && form.degree >= kLongPolynomial) {
    pair.p = pair.p * (1.0 / extent(pair.p.jet));  // its square could overflow
  }
  const Jet& p = pair.p.jet;
  unsigned proved = stays_positive(p, p.c0);
  if (form.poles_only) {
    store(out.margin + at, splat(1));
  } else {
    const Complex turn{load(block.cos + at), load(block.sin + at)};
    const Real gamma = turn.re < 0.0 ? splat(form.reversed_gamma) : splat(form.gamma);
    const Enclosed closed = pair.p + pair.q * gamma;
    proved &= stays_positive(closed.jet * conj(p), conj(turn));
    note_centre(pair.p.centre, closed.centre, turn, at, out);
  }
  note_proof(proved, p.c0, at, out);
}

}  // namespace

void raise_powers(const JetBlock& s, int degree, JetBlock* powers) {
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    const Jet base = load(s, at);
    Jet power = base;
    for (int k = 1; k <= degree; ++k) {
      Jet stored = power;
      stored.rest += (k + 3) * kEpsilon * extent(power);  // for `evaluate`
      store(powers[k], at, stored);
      power = power * base;
    }
  }
}

void examine(const Form& form, const SegmentBlock& block, BlockFinding& out) {
  out.proved = out.violated = out.normal_below = out.damped = 0;
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    if (form.cleared || form.poles_only || block.reversed) {
      examine_pair(form, block, at, out);
      continue;
    }
    const Enclosed h = plain_sum(form, block, at);
    const Complex turn{load(block.cos + at), load(block.sin + at)};
    Complex normal;
    const unsigned proved = clears_disc(h.jet, splat(form.gamma), turn, normal);
    note_proof(proved, normal, at, out);
    note_centre(h.centre, {h.centre.re + form.gamma, h.centre.im}, turn, at, out);
  }
}

void add_sum(const Form& form, const SegmentBlock& block, JetBlock& sum) {
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    store(sum, at, load(sum, at) + plain_sum(form, block, at).jet);
  }
}

void examine_slow(const Form& form, const SegmentBlock& block, const SlowLoop& loop,
                  BlockFinding& out, JetBlock& function) {
  out.proved = out.violated = out.normal_below = out.damped = 0;
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    const Jet own = plain_sum(form, block, at).jet;
    const Jet coupling = load(*loop.coupling, at);
    Jet sum = load(*loop.fleet, at) + own;
    if (loop.reactance > 0) sum = sum + own * coupling * splat(loop.reactance);
    if (loop.doubt > 0) {
      const Sizes a = sizes(own);
      const Sizes b = sizes(coupling);
      // A quarter to spare, so that where this holds, short enough segments are proved.
      out.violated |= greater(1.25 * loop.doubt * a.m0 * b.m0, magnitude(sum.c0)) << at;
      sum.rest +=
          loop.doubt * (a.m0 + a.m1 + a.m2 + own.rest) * (b.m0 + b.m1 + b.m2 + coupling.rest);
    }
    store(function, at, sum);
    note_proof(stays_positive(sum, sum.c0), sum.c0, at, out);
  }
}

void enclose(const Form& form, const SegmentBlock& block, JetBlock& p, JetBlock& q) {
  for (std::size_t at = 0; at < kBlock; at += kLanes) {
    Pair pair = pair_of(form, block, at);
    pair.p.jet.rest *= kSlack;
    pair.q.jet.rest *= kSlack;
    store(p, at, pair.p.jet);
    store(q, at, pair.q.jet);
  }
}

}  // namespace snyq::SNYQ_ISA
