#include "joint/subsets.hpp"

#include <algorithm>
#include <stdexcept>

namespace snyq::joint {
namespace {

template <typename T>
using Block = std::array<T, 4>;

template <typename T>
Block<T> block_product(const Block<T>& a, const Block<T>& b) {
  return {a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2],
          a[2] * b[1] + a[3] * b[3]};
}

Block<double> block_sizes(const Block<Complex>& a) {
  return {modulus(a[0]), modulus(a[1]), modulus(a[2]), modulus(a[3])};
}

// An entry of L K Z R comes from sums of 2 products for L K and 2 for Z R, 3 for the Bernstein
// point and 6 for their product. Adding L R is one more.
constexpr double kProductRounding = rounding_of_sum(14);
// That sum again, and the 2 products of L R.
constexpr double kOwnRounding = rounding_of_sum(3);

// |L| times a bound on what multiplies a part of Z in K Z less its terms up to t². The parts are
// its terms, and after them its rest, which meets all of K.
Block<double> left_over(const Member& member, std::size_t part, bool is_rest) {
  Block<double> sizes{};
  for (std::size_t x = 0; x < 4; ++x) {
    const GainEntry& entry = member.gain[x];
    sizes[x] = entry.rest + kProductRounding * entry.extent();
    for (std::size_t k = is_rest ? 0 : 3 - part; k < 3; ++k) sizes[x] += modulus(entry.terms[k]);
  }
  return block_product(block_sizes(member.left), sizes);
}

// If a matrix is at most B ≥ 0 entry by entry, then |xᴴ B x| ≤ Σ |x_i|² (row i + column i) / 2.
// Here B = diag(blocks) · sizes · diag(|R|), where the sizes among the sites stand for the same
// among the requests.
void add_line_sums(const std::vector<Member>& members, const std::vector<Block<double>>& blocks,
                   const std::vector<double>& sizes, std::size_t width,
                   std::vector<double>& allowance) {
  std::vector<double> from_right(width), from_left(width), through(width), back(width);
  for (std::size_t b = 0; b < members.size(); ++b) {
    const Block<double> right = block_sizes(members[b].right);
    for (std::size_t x = 0; x < 4; ++x) {
      from_right[2 * members[b].site + x / 2] += right[x];
      from_left[2 * members[b].site + x % 2] += blocks[b][x];
    }
  }
  for (std::size_t i = 0; i < width; ++i) {
    for (std::size_t j = 0; j < width; ++j) {
      through[i] += sizes[i * width + j] * from_right[j];
      back[j] += from_left[i] * sizes[i * width + j];
    }
  }
  for (std::size_t b = 0; b < members.size(); ++b) {
    const Block<double> right = block_sizes(members[b].right);
    for (std::size_t x = 0; x < 4; ++x) {
      allowance[2 * b + x / 2] += blocks[b][x] * through[2 * members[b].site + x % 2] / 2;
      allowance[2 * b + x % 2] += back[2 * members[b].site + x / 2] * right[x] / 2;
    }
  }
}

// The enclosure's own error gives X E Y, with ±Herm(X E Y) ⪯ (w X Xᴴ + Yᴴ Y / w) / 2 for any w.
// Repeating a site m times lengthens its part of a vector by √m.
void add_enclosure_error(const std::vector<Member>& members, const EnclosedMatrix& response,
                         std::vector<double>& allowance) {
  std::vector<double> repeats(response.size / 2), of_x(allowance.size()), of_y(allowance.size());
  for (const Member& member : members) ++repeats[member.site];
  double all_x = 1e-150, all_y = 1e-150;
  for (std::size_t b = 0; b < members.size(); ++b) {
    const std::size_t site = members[b].site;
    const Block<double> x = left_over(members[b], 0, true), y = block_sizes(members[b].right);
    for (std::size_t k = 0; k < 2; ++k) {
      const double left = response.left[2 * site + k], right = response.right[2 * site + k];
      for (std::size_t i = 0; i < 2; ++i) {
        of_x[2 * b + i] += repeats[site] * (x[2 * i + k] * left) * ((x[k] + x[2 + k]) * left);
        of_y[2 * b + i] +=
            repeats[site] * (y[2 * k + i] * right) * ((y[2 * k] + y[2 * k + 1]) * right);
      }
    }
    all_x += of_x[2 * b] + of_x[2 * b + 1];
    all_y += of_y[2 * b] + of_y[2 * b + 1];
  }
  const double weight = std::sqrt(all_y) / std::sqrt(all_x);
  for (std::size_t i = 0; i < allowance.size(); ++i)
    allowance[i] += (weight * (of_x[i] + 1e-300) + (of_y[i] + 1e-300) / weight) / 2;
}

// A diagonal that is at least ±Herm(L (K Z less its terms up to t², as they are computed) R).
std::vector<double> allowance_for(const std::vector<Member>& members,
                                  const EnclosedMatrix& response) {
  std::vector<double> allowance(2 * members.size()), sizes(response.rest.size());
  std::vector<Block<double>> blocks(members.size());
  for (std::size_t part = 0; part <= response.degree + 1; ++part) {
    const bool is_rest = part > response.degree;
    for (std::size_t b = 0; b < members.size(); ++b)
      blocks[b] = left_over(members[b], part, is_rest);
    for (std::size_t x = 0; x < sizes.size() && !is_rest; ++x)
      sizes[x] = modulus(response.terms[part * sizes.size() + x]);
    add_line_sums(members, blocks, is_rest ? response.rest : sizes, response.size, allowance);
  }
  add_enclosure_error(members, response, allowance);
  // Once for each of the two rests in a product, and once for the sums here.
  for (double& x : allowance) x *= kRestSlack * kRestSlack * kRestSlack;
  return allowance;
}

// Z R, by order, row of a site and column of a request.
std::vector<Complex> times_right(const std::vector<Member>& members,
                                 const EnclosedMatrix& response) {
  std::vector<Complex> product((response.degree + 1) * response.size * 2 * members.size());
  Complex* to = product.data();
  for (std::size_t row = 0; row < (response.degree + 1) * response.size; ++row) {
    for (const Member& member : members) {
      const Complex* z = response.row(0, row) + 2 * member.site;
      *to++ = z[0] * member.right[0] + z[1] * member.right[2];
      *to++ = z[0] * member.right[1] + z[1] * member.right[3];
    }
  }
  return product;
}

}  // namespace

// Herm(L (I + K Z) R) is linear in K Z, so it is enough to try the Bernstein points of its
// polynomial part.
bool multiplier_serves(Isa isa, const std::vector<Member>& members,
                       const EnclosedMatrix& response) {
  const auto is_outside = [&](const Member& x) { return x.site >= response.size / 2; };
  if (response.degree > 2 || std::any_of(members.begin(), members.end(), is_outside))
    throw std::invalid_argument("multiplier: a site or the degree is out of range");
  const std::size_t size = 2 * members.size();
  std::vector<double> allowance = allowance_for(members, response);
  std::vector<Block<Complex>> own;
  std::vector<std::array<Block<Complex>, 3>> scaled(members.size());
  bool is_constant = response.degree == 0;
  for (std::size_t b = 0; b < members.size(); ++b) {
    const Member& member = members[b];
    const Block<double> sizes = block_product(block_sizes(member.left), block_sizes(member.right));
    const double rounding = kOwnRounding * (sizes[0] + sizes[1] + sizes[2] + sizes[3]);
    own.push_back(block_product(member.left, member.right));
    if (!is_positive(isa, own[b].data(), {rounding, rounding})) return false;
    allowance[2 * b] += rounding;
    allowance[2 * b + 1] += rounding;
    for (std::size_t k = 0; k < 3; ++k) {
      const PortGain& gain = member.gain;
      const Block<Complex> term{gain[0].terms[k], gain[1].terms[k], gain[2].terms[k],
                                gain[3].terms[k]};
      scaled[b][k] = block_product(member.left, term);
      is_constant = is_constant && (k == 0 || term == Block<Complex>{});
    }
  }

  const std::vector<Complex> turned = times_right(members, response);
  std::vector<Complex> point(size * size), factors(2 * (response.degree + 1));
  std::vector<const Complex*> rows(factors.size());
  for (const std::vector<double>& weights : bernstein_weights(2)) {
    for (std::size_t i = 0; i < size; ++i) {
      const std::size_t b = i / 2;
      // Term j of Z meets the terms of K up to degree 2 - j.
      for (std::size_t x = 0; x < factors.size(); ++x) {
        const std::size_t j = x / 2;
        rows[x] = &turned[(j * response.size + 2 * members[b].site + x % 2) * size];
        factors[x] = 0;
        for (std::size_t k = 0; j + k < 3; ++k)
          factors[x] += weights[j + k] * scaled[b][k][2 * (i % 2) + x % 2];
      }
      combine(isa, factors, rows, size, &point[i * size]);
      for (std::size_t k = 0; k < 2; ++k) point[i * size + 2 * b + k] += own[b][2 * (i % 2) + k];
    }
    if (!is_positive(isa, point.data(), allowance)) return false;
    if (is_constant) break;
  }
  return true;
}

}  // namespace snyq::joint
