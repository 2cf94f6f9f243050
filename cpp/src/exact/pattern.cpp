#include "exact/pattern.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <numeric>
#include <queue>
#include <stdexcept>

namespace snyq {
namespace {

// A pivot that does not depend on s must be this share of its row. If not, it waits.
constexpr double kPivotThreshold = 1e-3;
// Past these, the work arrays alone would take gigabytes.
constexpr std::size_t kMostEntries = 6'000'000;
constexpr std::size_t kMostTargets = 400'000'000;

void require_room(bool fits) {
  if (fits) return;
  throw std::invalid_argument(
      "network: its factors are too dense for memory; give it before any Kron reduction");
}

struct Link {
  Index to;
  double out, in;  // L[this, to] and L[to, this]
};

struct Vertex {
  std::vector<Link> links;  // sorted
  double diagonal = 0;
  bool varies = false;  // with s, so its diagonal is zero at isolated points only
  bool gone = false;
  std::size_t joined = 0;  // this many of its neighbours are known to be linked to each other
  std::uint8_t stage = 0;

  [[nodiscard]] bool weak() const {
    return !varies && std::any_of(links.begin(), links.end(), [&](const Link& link) {
      return !(std::abs(diagonal) >= kPivotThreshold * (std::abs(link.out) + std::abs(link.in)));
    });
  }
};

std::vector<Vertex> graph_of(const SparseRows& matrix, const std::vector<Place>& places,
                             bool symmetric) {
  std::vector<Vertex> graph(matrix.size);
  for (const auto& [i, j] : places) {
    if (i >= matrix.size || j >= matrix.size || (symmetric && (i != j || graph[i].varies))) {
      throw std::invalid_argument("places: bad or repeated");
    }
    graph[i].varies = graph[j].varies = true;
    if (i == j) continue;
    graph[i].links.push_back({static_cast<Index>(j), 0, 0});
    graph[j].links.push_back({static_cast<Index>(i), 0, 0});
  }
  for (std::size_t i = 0; i < matrix.size; ++i) {
    const auto begin = static_cast<std::size_t>(matrix.start[i]);
    const auto end = static_cast<std::size_t>(matrix.start[i + 1]);
    if (begin > end || end > matrix.entries) throw std::invalid_argument("matrix: bad row starts");
    for (std::size_t q = begin; q < end; ++q) {
      const auto j = static_cast<std::size_t>(matrix.column[q]);
      if (j >= matrix.size) throw std::invalid_argument("matrix: a column is out of range");
      const double value = matrix.value[q];
      if (i == j) {
        graph[i].diagonal += value;
        continue;
      }
      const double own = symmetric ? value / 2 : value;
      const double mirrored = symmetric ? value / 2 : 0;
      graph[i].links.push_back({static_cast<Index>(j), own, mirrored});
      graph[j].links.push_back({static_cast<Index>(i), mirrored, own});
    }
  }
  for (Vertex& vertex : graph) {
    std::vector<Link>& links = vertex.links;
    std::sort(links.begin(), links.end(), [](auto& a, auto& b) { return a.to < b.to; });
    std::size_t kept = 0;
    for (const Link link : links) {
      if (kept > 0 && links[kept - 1].to == link.to) {
        links[kept - 1].out += link.out;
        links[kept - 1].in += link.in;
      } else {
        links[kept++] = link;
      }
    }
    links.resize(kept);
  }
  return graph;
}

// Joins `vertex` to the other neighbours of the pivot. `edge` is the pivot's link to it.
void absorb(Vertex& vertex, const Vertex& pivot, Index pivot_index, const Link& edge,
            std::vector<Link>& merged) {
  // Values matter only between vertices that do not vary.
  vertex.varies = vertex.varies || pivot.varies;
  const double over = vertex.varies ? 0 : 1 / pivot.diagonal;
  vertex.diagonal -= edge.in * edge.out * over;
  merged.clear();
  auto own = vertex.links.begin();
  const auto keep_before = [&](Index limit) {
    for (; own != vertex.links.end() && own->to < limit; ++own) {
      if (own->to != pivot_index) merged.push_back(*own);
    }
  };
  for (const Link& other : pivot.links) {
    if (other.to == edge.to) continue;
    keep_before(other.to);
    Link link = own != vertex.links.end() && own->to == other.to ? *own++ : Link{other.to, 0, 0};
    link.out -= edge.in * other.out * over;
    link.in -= other.in * edge.out * over;
    merged.push_back(link);
  }
  keep_before(kNoIndex);
  vertex.links.swap(merged);
  vertex.joined = pivot.links.size() - 1;
}

// Least fill first, as far as the last clique that a vertex joined shows it. Each vertex is left
// with the links that it had when it was eliminated, and perhaps with some to vertices eliminated
// before it.
std::vector<Index> eliminate(std::vector<Vertex>& graph, const std::vector<Index>& ranks,
                             const Execution& execution) {
  const std::size_t size = graph.size();
  const auto rank = [&](Index v) {
    const Vertex& vertex = graph[v];
    const std::uint64_t waits = 2U * vertex.stage + (vertex.weak() ? 1 : 0);
    const std::size_t degree = vertex.links.size();
    const std::uint64_t fill =
        !ranks.empty() ? ranks[v] : degree * (degree - 1) - vertex.joined * (vertex.joined - 1);
    return waits << 60U | std::min<std::uint64_t>(fill, (1U << 28U) - 1) << 32U | v;
  };
  std::priority_queue<std::uint64_t, std::vector<std::uint64_t>, std::greater<>> queue;
  for (Index v = 0; v < size; ++v) queue.push(rank(v));
  std::vector<Index> order;
  std::vector<Link> merged;
  std::size_t entries = 0;
  while (order.size() < size) {
    const std::uint64_t top = queue.top();
    queue.pop();
    const auto v = static_cast<Index>(top);
    Vertex& pivot = graph[v];
    if (pivot.gone || top != rank(v)) continue;
    if (pivot.links.size() > 30 && execution.interrupted && execution.interrupted()) {
      throw Interrupted();
    }
    pivot.gone = true;
    order.push_back(v);
    const std::size_t left = size - order.size();
    require_room((entries += pivot.links.size()) <= kMostEntries);
    const auto is_full = [&](const Link& link) {
      return graph[link.to].links.size() == left && graph[link.to].stage == pivot.stage;
    };
    if (pivot.varies && pivot.links.size() == left &&
        std::all_of(pivot.links.begin(), pivot.links.end(), is_full)) {
      // The rest is dense, and all of it now varies, so any order will do.
      require_room(entries + left * left / 2 <= kMostEntries);
      for (const Link& link : pivot.links) order.push_back(link.to);
      break;
    }
    for (const Link& edge : pivot.links) {
      const std::uint64_t before = rank(edge.to);
      absorb(graph[edge.to], pivot, v, edge, merged);
      if (const std::uint64_t after = rank(edge.to); after != before) queue.push(after);
    }
  }
  return order;
}

// The same elimination with each subtree kept together, which keeps the live columns in cache.
std::vector<Index> in_postorder(const std::vector<Index>& order, const std::vector<Vertex>& graph) {
  const auto size = static_cast<Index>(order.size());
  std::vector<Index> position(size);
  for (Index k = 0; k < size; ++k) position[order[k]] = k;
  std::vector<Index> parent(size, size);
  std::vector<Index> weight(size + 1, 1);
  for (Index k = 0; k < size; ++k) {
    for (const Link& link : graph[order[k]].links) {
      if (position[link.to] > k) parent[k] = std::min(parent[k], position[link.to]);
    }
    weight[parent[k]] += weight[k];
  }
  std::vector<Index> free_end(size + 1, size);
  std::vector<Index> result(size);
  for (Index k = size; k-- > 0;) {
    free_end[k] = free_end[parent[k]] - 1;
    free_end[parent[k]] -= weight[k];
    result[free_end[k]] = order[k];
  }
  return result;
}

}  // namespace

Pattern::Pattern(const SparseRows& matrix, const std::vector<Place>& places, bool symmetric,
                 const std::vector<std::uint8_t>& stages, const Execution& execution,
                 const std::vector<Index>& ranks)
    : symmetric_(symmetric) {
  const std::size_t size = matrix.size;
  require_room(size <= kMostEntries && matrix.entries + places.size() <= 2 * kMostEntries);
  const std::vector<Vertex> given = graph_of(matrix, places, symmetric);
  std::vector<Vertex> graph = given;
  for (std::size_t k = 0; k < std::min(stages.size(), size); ++k) graph[k].stage = stages[k];
  order_ = in_postorder(eliminate(graph, ranks, execution), graph);
  position_.resize(size);
  for (Index k = 0; k < size; ++k) position_[order_[k]] = k;

  // A complex quotient and product are within 8 ε with the entry of H, and each update adds one.
  roundings_.assign(size, 8);
  std::vector<Index> entry_of(size);
  start_.push_back(0);
  for (Index k = 0; k < size; ++k) {
    const Index bus = order_[k];
    stiffness_.push_back(std::abs(given[bus].diagonal));
    row_.push_back(k);
    for (const Link& link : graph[bus].links) {
      if (position_[link.to] > k) row_.push_back(position_[link.to]);
    }
    std::sort(row_.begin() + start_[k], row_.end());
    start_.push_back(static_cast<Index>(row_.size()));
    lower_.resize(row_.size());
    upper_.resize(row_.size());
    for (Index q = start_[k]; q < start_[k + 1]; ++q) {
      entry_of[row_[q]] = q;
      roundings_[row_[q]] += 1;
    }
    lower_[start_[k]] = upper_[start_[k]] = given[bus].diagonal;
    for (const Link& link : given[bus].links) {
      stiffness_[k] += (std::abs(link.out) + std::abs(link.in)) / 2;
      if (position_[link.to] < k) continue;
      lower_[entry_of[position_[link.to]]] = link.in;
      upper_[entry_of[position_[link.to]]] = link.out;
    }
    const std::size_t length = start_[k + 1] - start_[k];
    longest_ = std::max(longest_, length);
    cost_ += static_cast<double>(length) * static_cast<double>(length + 1) / (symmetric ? 2 : 1);
  }
  place(places);
  list_moving();
  link_targets();
  share_slots();
}

void Pattern::place(const std::vector<Place>& places) {
  placed_start_.assign(size() + 1, 0);
  for (const Place& at : places) {
    const Index row = position_[at.row];
    const Index column = position_[at.column];
    const auto [earlier, later] = std::minmax(row, column);
    const auto first = row_.begin() + start_[earlier];
    const auto offset = std::lower_bound(first, row_.begin() + start_[earlier + 1], later) - first;
    placed_.push_back(
        {static_cast<Index>(placed_.size()), row, column, static_cast<Index>(offset)});
    ++placed_start_[earlier + 1];
  }
  std::partial_sum(placed_start_.begin(), placed_start_.end(), placed_start_.begin());
  std::sort(placed_.begin(), placed_.end(), [](const Placed& a, const Placed& b) {
    return std::pair(std::min(a.row, a.column), a.entry) <
           std::pair(std::min(b.row, b.column), b.entry);
  });
}

// The constants are read from the columns, so they are the very ones that are factorised.
void Pattern::list_moving() {
  std::vector<MovingRow> rows(size());
  std::vector<bool> is_placed(2 * row_.size());
  const auto cell = [&](const Placed& at) {
    return 2 * std::size_t{start_[std::min(at.row, at.column)] + at.offset} +
           (at.row < at.column ? 1 : 0);
  };
  for (const Placed& at : placed_) {
    ++rows[at.row].still;
    is_placed[cell(at)] = true;
  }
  const auto each_constant = [&](const auto& visit) {
    for (Index k = 0; k < size() && !symmetric_; ++k) {
      for (std::size_t q = start_[k]; q < start_[k + 1]; ++q) {
        if (lower_[q] != 0 && !is_placed[2 * q]) visit(rows[row_[q]], k, lower_[q]);
        if (upper_[q] != 0 && !is_placed[2 * q + 1] && row_[q] != k)
          visit(rows[k], row_[q], upper_[q]);
      }
    }
  };
  each_constant([](MovingRow& row, Index, double) { row.end += row.still > 0 ? 1 : 0; });
  Index total = 0;
  for (Index k = 0; k < size(); ++k) {
    const Index count = rows[k].still + rows[k].end;
    rows[k] = {k, total, total, total + rows[k].still};
    total += count;
  }
  terms_.resize(total);
  for (const Placed& at : placed_) {
    const std::vector<double>& constants = cell(at) % 2 == 0 ? lower_ : upper_;
    terms_[rows[at.row].still++] = {at.column, at.entry, constants[cell(at) / 2]};
  }
  each_constant([&](MovingRow& row, Index column, double value) {
    if (row.still > row.first) terms_[row.end++] = {column, kNoIndex, value};
  });
  std::copy_if(rows.begin(), rows.end(), std::back_inserter(moving_),
               [](const MovingRow& row) { return row.still > row.first; });
}

void Pattern::link_targets() {
  // Updates that fill a whole column share the offsets 0, 1, 2, ...
  targets_.resize(longest_);
  std::iota(targets_.begin(), targets_.end(), 0);
  target_at_.assign(row_.size(), 0);
  for (std::size_t k = 0; k < size(); ++k) {
    const Index end = start_[k + 1];
    for (Index j = start_[k] + 1; j < end; ++j) {
      const Index first = start_[row_[j]];
      if (start_[row_[j] + 1] - first == end - j) continue;
      require_room(targets_.size() <= kMostTargets);
      target_at_[j] = static_cast<Index>(targets_.size());
      for (Index i = j, q = first; i < end; ++i) {
        while (row_[q] != row_[i]) ++q;
        targets_.push_back(q - first);
      }
    }
  }
}

void Pattern::share_slots() {
  slot_.assign(size(), kNoIndex);
  std::vector<std::vector<Index>> free_of_length(longest_ + 1);
  open_start_.push_back(0);
  for (std::size_t k = 0; k < size(); ++k) {
    for (Index q = start_[k]; q < start_[k + 1]; ++q) {
      const Index column = row_[q];
      if (slot_[column] != kNoIndex) continue;
      const Index length = start_[column + 1] - start_[column];
      std::vector<Index>& free = free_of_length[length];
      if (free.empty()) {
        free.push_back(static_cast<Index>(slots_));
        slots_ += length;
      }
      slot_[column] = free.back();
      free.pop_back();
      opens_.push_back(column);
    }
    open_start_.push_back(static_cast<Index>(opens_.size()));
    free_of_length[start_[k + 1] - start_[k]].push_back(slot_[k]);
  }
}

PatternView Pattern::view() const {
  return {size(),        symmetric_,           start_.data(),  row_.data(),       lower_.data(),
          upper_.data(), placed_start_.data(), placed_.data(), target_at_.data(), targets_.data(),
          slot_.data(),  open_start_.data(),   opens_.data(),  roundings_.data(), slots_,
          longest_};
}

}  // namespace snyq
