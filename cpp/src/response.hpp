// Frequency responses, vertices and support functions over dense contours.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "agent_table.hpp"
#include "execution.hpp"
#include "simd/response_kernel.hpp"

namespace snyq {

using Point = std::complex<double>;

// g(s), or 1/g(s) if `inverse`, term by term with scaled division: slow, and safe at any scale.
Point careful_response(const Term* terms, int count, Point s, bool inverse);

// A set of points, laid out for the vector kernels.
class Points {
 public:
  Points(const Point* s, std::size_t size);
  Points(const Points&) = delete;
  Points& operator=(const Points&) = delete;

  [[nodiscard]] std::size_t size() const { return size_; }

  // out[p - begin] = scale · g(s[p]), or scale / g(s[p]) if `inverse`, for p in [begin, end).
  // `begin` is a multiple of kPointTile.
  void respond(Isa isa, const Term* terms, int count, double scale, bool inverse, std::size_t begin,
               std::size_t end, Point* out) const;

 private:
  std::size_t size_;
  std::vector<double> re_, im_;
  std::vector<PointSpan> tiles_;
};

// out[agent · points + p] = scale[agent] · g(s[p]), or scale[agent] / g(s[p]) if `inverse`.
void responses(const AgentTable& table, const double* scale, bool inverse, const Points& points,
               const Execution& execution, Point* out);

// out[p · angles + a] = max over agents of Re(exp(-j angle[a]) γ g(s[p])). NaN at an agent's pole.
void support(const AgentTable& table, const double* gamma, const Points& points,
             const std::vector<double>& angles, const Execution& execution, double* out);

}  // namespace snyq
