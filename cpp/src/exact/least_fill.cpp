#include "exact/least_fill.hpp"

#include <algorithm>
#include <functional>
#include <queue>
#include <utility>

namespace snyq {
namespace {

// A graph that knows how many links there are among each node's neighbours.
class FillGraph {
 public:
  explicit FillGraph(const SparseRows& matrix)
      : near_(matrix.size), triangles_(matrix.size), mark_(matrix.size), is_changed_(matrix.size) {
    for (Index a = 0; a < matrix.size; ++a) {
      change(a);
      mark_neighbours(a);
      for (auto q = matrix.start[a]; q < matrix.start[a + 1]; ++q)
        link(a, static_cast<Index>(matrix.column[q]));
    }
  }

  [[nodiscard]] double fill_per_neighbour(Index v) const {
    const auto degree = static_cast<double>(near_[v].size());
    return degree == 0 ? 0 : (degree - 1) / 2 - static_cast<double>(triangles_[v]) / degree;
  }

  void eliminate(Index v) {
    const std::vector<Index> clique = near_[v];
    if (2 * triangles_[v] + clique.size() < clique.size() * clique.size()) {
      for (auto a = clique.begin(); a != clique.end(); ++a) {
        mark_neighbours(*a);
        std::for_each(a + 1, clique.end(), [&](Index b) { link(*a, b); });
      }
    }
    for (const Index a : clique) {
      *std::find(near_[a].begin(), near_[a].end(), v) = near_[a].back();
      near_[a].pop_back();
      triangles_[a] -= clique.size() - 1;
      change(a);
    }
  }

  // Those whose fill has changed since the last call.
  template <typename Visit>
  void take_changed(const Visit& visit) {
    for (const Index v : changed_) {
      is_changed_[v] = 0;
      visit(v);
    }
    changed_.clear();
  }

 private:
  void change(Index v) {
    if (std::exchange(is_changed_[v], 1) == 0) changed_.push_back(v);
  }

  void mark_neighbours(Index a) {
    ++stamp_;
    for (const Index b : near_[a]) mark_[b] = stamp_;
  }

  // The neighbours of `a` must be marked.
  void link(Index a, Index b) {
    if (a == b || mark_[b] == stamp_) return;
    for (const Index c : near_[b]) {
      if (mark_[c] != stamp_) continue;
      for (const Index corner : {a, b, c}) ++triangles_[corner];
      change(c);
    }
    near_[a].push_back(b);
    near_[b].push_back(a);
    mark_[b] = stamp_;
  }

  std::vector<std::vector<Index>> near_;
  std::vector<std::size_t> triangles_, mark_;
  std::vector<unsigned char> is_changed_;
  std::vector<Index> changed_;
  std::size_t stamp_ = 0;
};

}  // namespace

std::vector<Index> places_by_least_fill(const SparseRows& matrix) {
  FillGraph graph(matrix);
  using Candidate = std::pair<double, Index>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
  std::vector<Index> places(matrix.size, kNoIndex);
  for (Index next = 0; next < matrix.size;) {
    graph.take_changed([&](Index v) { queue.emplace(graph.fill_per_neighbour(v), v); });
    const auto [fill, v] = queue.top();
    queue.pop();
    if (places[v] != kNoIndex || fill != graph.fill_per_neighbour(v)) continue;
    places[v] = next++;
    graph.eliminate(v);
  }
  return places;
}

}  // namespace snyq
