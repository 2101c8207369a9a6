#include "engine/plan/order/follow.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "engine/plan/order/join_totals.hpp"

namespace foresum::detail {
namespace {

/// Bucket elimination on scopes alone. Each edge waits for the turn of its earliest vertex.
class ScopeBuckets {
 public:
  ScopeBuckets(Hypergraph graph, std::span<const std::uint32_t> vertices)
      : graph_(std::move(graph)),
        vertices_(vertices),
        turn_of_(graph_.cardinality.size(), vertices.size()),
        joined_at_(graph_.cardinality.size(), kEnd),
        first_(vertices.size() + 1, kEnd) {
    for (std::uint32_t turn = 0; turn < vertices.size(); ++turn) turn_of_[vertices[turn]] = turn;
    for (std::uint32_t edge = 0; edge < graph_.edge_count(); ++edge) file(edge);
  }

  /// Joins the bucket of this turn, and returns the cells. `eliminate` or `skip` must follow.
  double join(std::uint32_t turn) {
    joined_at_[vertices_[turn]] = turn;
    double cells = graph_.cardinality[vertices_[turn]];
    neighbors_.clear();
    for (std::uint32_t edge = first_[turn]; edge != kEnd; edge = next_[edge]) {
      for (const std::uint32_t vertex : graph_.edge(edge)) {
        if (std::exchange(joined_at_[vertex], turn) == turn) continue;
        neighbors_.push_back(vertex);
        cells *= graph_.cardinality[vertex];
      }
    }
    return cells;
  }

  void eliminate() {
    graph_.vertices.insert(graph_.vertices.end(), neighbors_.begin(), neighbors_.end());
    graph_.close_edge();
    file(graph_.edge_count() - 1);
  }

  void skip(std::uint32_t turn) {
    turn_of_[vertices_[turn]] = vertices_.size();
    for (std::uint32_t edge = first_[turn]; edge != kEnd;) file(std::exchange(edge, next_[edge]));
  }

  /// The edges that no turn has taken.
  [[nodiscard]] Hypergraph rest() const {
    Hypergraph left{graph_.cardinality, graph_.kept, {}};
    for (std::uint32_t edge = first_.back(); edge != kEnd; edge = next_[edge]) {
      left.vertices.insert(left.vertices.end(), graph_.edge(edge).begin(), graph_.edge(edge).end());
      left.close_edge();
    }
    return left;
  }

  [[nodiscard]] double work() const { return 10 * static_cast<double>(touches_); }

 private:
  static constexpr std::uint32_t kEnd = ~std::uint32_t{0};

  void file(std::uint32_t edge) {
    auto turn = static_cast<std::uint32_t>(vertices_.size());
    for (const std::uint32_t vertex : graph_.edge(edge)) turn = std::min(turn, turn_of_[vertex]);
    next_.resize(graph_.edge_count());
    next_[edge] = std::exchange(first_[turn], edge);
    touches_ += 3 + graph_.edge(edge).size();
  }

  Hypergraph graph_;  // The results are added as edges.
  std::span<const std::uint32_t> vertices_;
  std::vector<std::uint32_t> turn_of_;    // For each vertex.
  std::vector<std::uint32_t> joined_at_;  // For each vertex: the last turn whose join had it.
  std::vector<std::uint32_t> first_;      // For each turn, and one for the rest: a list of edges, linked by `next_`.
  std::vector<std::uint32_t> next_;
  std::vector<std::uint32_t> neighbors_;
  std::size_t touches_ = 0;
};

}  // namespace

void price_order(const Hypergraph& graph, double give_up_above, Order& order) {
  ScopeBuckets buckets(graph, order.vertices);
  JoinTotals totals;
  for (std::uint32_t turn = 0; turn < order.vertices.size() && totals.cost <= give_up_above; ++turn) {
    totals.add(buckets.join(turn), graph.cardinality[order.vertices[turn]]);
    buckets.eliminate();
  }
  totals.write(order);
  order.work += buckets.work();
}

Hypergraph eliminate_cheap(const Hypergraph& graph, std::span<const std::uint32_t> vertices, double most_cells,
                           Order& done) {
  ScopeBuckets buckets(graph, vertices);
  done.vertices.clear();
  for (std::uint32_t turn = 0; turn < vertices.size(); ++turn) {
    if (buckets.join(turn) > most_cells) {
      buckets.skip(turn);
    } else {
      buckets.eliminate();
      done.vertices.push_back(vertices[turn]);
    }
  }
  done.work += buckets.work();
  Hypergraph rest = buckets.rest();
  for (const std::uint32_t vertex : done.vertices) rest.kept[vertex] = 1;
  return rest;
}

}  // namespace foresum::detail
