#include "joint/code_proof.hpp"

#include <algorithm>
#include <stdexcept>

namespace snyq::joint {
namespace {

// These only set the speed and the size of the sets.
constexpr std::size_t kDegreeOfResponse = 4;
constexpr int kMostHalvingsOfPiece = 5;
constexpr double kShrinkage = 0.97;
// A budget so much smaller than the sampled one is of no use.
constexpr double kLeastShareOfSets = 5e-6;

// An entry of V Ẑ or S Ẑ has three products for Ẑ, a sum of five with rounded weights, the two
// roundings of V, one product with it, and one sum.
constexpr double kEntryRounding = rounding_of_sum(13);

}  // namespace

bool bears(Isa isa, const GainSets& sets, double share, const EnclosedMatrix& response) {
  const std::size_t n = response.size;
  if (sets.centre.size() != n || sets.a.size() != n || sets.b.size() != n)
    throw std::invalid_argument("sets: need an entry for each row of the response");
  // Shrinking scales C and A alike, and so leaves V as it is.
  std::vector<Complex> offset(n), terms(response.terms.size());
  std::vector<double> side(n);
  double of_rest = 0, of_terms = 0, most_left = 1e-100, most_right = 1e-100;
  for (std::size_t i = 0; i < n; ++i) {
    offset[i] = sets.centre[i] / (sets.a[i] * sets.b[i]);
    if (!(std::norm(offset[i]) < 1 - 8 * kEpsilon && sets.a[i] > 0 && sets.b[i] > 0)) return false;
    side[i] = std::sqrt(1 - std::norm(offset[i]) + 8 * kEpsilon);
    most_left = std::max(most_left, sets.b[i] * response.left[i]);
    most_right = std::max(most_right, share * sets.a[i] * response.right[i]);
    for (std::size_t j = 0; j < n; ++j) {
      const double scale = sets.b[i] * (share * sets.a[j]);
      const double rest = response.rest[i * n + j] * scale;
      double extent = 0;
      for (std::size_t x = i * n + j; x < terms.size(); x += n * n) {
        terms[x] = response.terms[x] * scale;
        extent += modulus(terms[x]);
      }
      of_rest += rest * rest;
      of_terms += extent * extent;
    }
  }
  const double error = std::sqrt(of_rest) + 1e-140;
  if (!(error < 0.5)) return false;

  // An error L E R of Ẑ with ‖E‖₂ ≤ 1 adds P L E R Q and its adjoint, for P = [V; S] and
  // Q = [I, 0]. For any w that is at least -w P L² Pᴴ - Qᴴ R² Q / w. The rest is such an error too.
  const double weight = most_right / most_left, slack = kRestSlack * kRestSlack * kRestSlack;
  std::vector<double> of_left(n), less(2 * n);
  for (std::size_t i = 0; i < n; ++i) {
    const double left = sets.b[i] * response.left[i], right = share * sets.a[i] * response.right[i];
    of_left[i] = (error + weight * left * left) * slack;
    // The columns of P have length 1, and the product comes with its adjoint. Each of the two
    // entries in a row of I - P L² Pᴴ has under eight roundings.
    const double rounding =
        2 * kEntryRounding * std::sqrt(of_terms) + 8 * kEpsilon * (1 + of_left[i]);
    less[i] = (error + right * right / weight) * slack + rounding;
    less[n + i] = rounding;
  }

  // Only the Hermitian part counts, so the columns on the left are doubled and the others left out.
  std::vector<Complex> point(4 * n * n), row(n);
  std::vector<const Complex*> rows(response.degree + 1);
  for (const std::vector<double>& weights : bernstein_weights(response.degree)) {
    const std::vector<Complex> factors(weights.begin(), weights.end());
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t k = 0; k < rows.size(); ++k) rows[k] = &terms[(k * n + i) * n];
      combine(isa, factors, rows, n, row.data());
      Complex *upper = &point[2 * n * i], *lower = &point[2 * n * (n + i)];
      for (std::size_t j = 0; j < n; ++j) {
        upper[j] = 2.0 * offset[i] * row[j];
        lower[j] = 2 * side[i] * row[j];
      }
      upper[i] += 1 - of_left[i] * std::norm(offset[i]);
      lower[i] -= 2 * of_left[i] * side[i] * std::conj(offset[i]);
      lower[n + i] = 1 - of_left[i] * side[i] * side[i];
    }
    if (!is_positive(isa, point.data(), less)) return false;
  }
  return true;
}

// What held for larger sets still holds, as each lies within what it was.
double share_borne(Isa isa, const GainSets& sets, SiteResponse& response, double low, double high) {
  double share = 1;
  const auto shrink = [&] { return (share *= kShrinkage) > kLeastShareOfSets; };
  if (std::isinf(high)) {
    if (low < response.top()) return 0;
    const EnclosedMatrix tail = response.beyond(low);
    while (!bears(isa, sets, share, tail)) {
      if (!shrink()) return 0;
    }
    return share;
  }
  std::vector<std::pair<Piece, int>> open;
  for (const Piece& piece : response.path().between(low, high)) open.emplace_back(piece, 0);
  while (!open.empty()) {
    const auto [whole, depth] = open.back();
    open.pop_back();
    const Piece piece = response.unbroken(whole);
    if (piece.to < whole.to) open.emplace_back(Piece{piece.stretch, piece.to, whole.to}, depth);
    const double middle = piece.middle();
    const EnclosedMatrix on_piece = response.over(piece, kDegreeOfResponse);
    while (!bears(isa, sets, share, on_piece)) {
      if (depth < kMostHalvingsOfPiece &&
          bears(isa, sets, share, response.over({piece.stretch, middle, middle}, 0))) {
        open.emplace_back(Piece{piece.stretch, middle, piece.to}, depth + 1);
        open.emplace_back(Piece{piece.stretch, piece.from, middle}, depth + 1);
        break;
      }
      if (!shrink()) return 0;
    }
  }
  return share;
}

}  // namespace snyq::joint
