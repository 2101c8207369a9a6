#include "engine/plan/order/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "engine/plan/order/follow.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

/// Sloan's order for a narrow wavefront: next comes the vertex that adds least to the front, with a pull towards
/// those that are far from the end.
class Wavefront {
 public:
  Wavefront(const Hypergraph& graph, Random& random)
      : graph_(graph), random_(random), vertices_(graph.cardinality.size()) {
    for (std::size_t edge = 0; edge < graph.edge_count(); ++edge) {
      for (const std::uint32_t vertex : graph.edge(edge)) {
        std::vector<std::uint32_t>& neighbors = vertices_[vertex].neighbors;
        neighbors.insert(neighbors.end(), graph.edge(edge).begin(), graph.edge(edge).end());
        touches_ += graph.edge(edge).size();
      }
    }
    for (std::size_t index = 0; index < vertices_.size(); ++index) {
      std::vector<std::uint32_t>& neighbors = vertices_[index].neighbors;
      std::ranges::sort(neighbors);
      neighbors.erase(std::unique(neighbors.begin(), neighbors.end()), neighbors.end());
      vertices_[index].bits = std::log2(graph.cardinality[index]);
    }
  }

  /// Appends every vertex that is not kept, one connected part after another.
  void sweep(Order& order, const Stop* stop) {
    for (std::uint32_t index = 0; index < vertices_.size(); ++index) {
      if (graph_.kept[index] != 0 || vertices_[index].gone) continue;
      aim(index);
      while (!queue_.empty()) {
        const std::uint32_t next = queue_.top().second;
        queue_.pop();
        if (std::exchange(vertices_[next].gone, true)) continue;
        order.vertices.push_back(next);
        if (stop != nullptr && order.vertices.size() % 1024 == 0) stop->check();
        for (const std::uint32_t other : vertices_[next].neighbors) enter(other);
      }
    }
    order.work += 100 * static_cast<double>(touches_ + vertices_.size());
  }

 private:
  struct Vertex {
    std::vector<std::uint32_t> neighbors;  // With itself.
    double bits = 0;
    double score = 0;  // The bits that it would add to the front, less the pull. It only falls.
    std::uint32_t search = 0;
    std::uint32_t distance = 0;
    bool entered = false;
    bool gone = false;
  };

  /// The part of `source` by rising distance from it. Kept vertices are in no part.
  std::vector<std::uint32_t> spread(std::uint32_t source) {
    std::vector<std::uint32_t> part{source};
    vertices_[source].search = ++searches_;
    vertices_[source].distance = 0;
    for (std::size_t next = 0; next < part.size(); ++next) {
      const Vertex& vertex = vertices_[part[next]];
      for (const std::uint32_t other : vertex.neighbors) {
        if (graph_.kept[other] != 0 || std::exchange(vertices_[other].search, searches_) == searches_) continue;
        vertices_[other].distance = vertex.distance + 1;
        part.push_back(other);
      }
    }
    return part;
  }

  /// Picks the two ends of the part of `member`, scores its vertices, and queues the first.
  void aim(std::uint32_t member) {
    std::vector<std::uint32_t> part = spread(member);
    part = spread(part[random_.next() % part.size()]);
    for (std::uint64_t hops = random_.next() % 3; hops > 0; --hops) part = spread(part.back());
    const double pull = std::exp2(7 * random_.unit() - 5);
    const double push = random_.next() % 2 == 0 ? 0 : pull * random_.unit();
    for (const std::uint32_t index : part) {
      Vertex& vertex = vertices_[index];
      vertex.score = -pull * vertex.distance;
      for (const std::uint32_t other : vertex.neighbors) {
        if (!vertices_[other].entered) vertex.score += vertices_[other].bits;
      }
    }
    const std::uint32_t start = part.back();
    for (const std::uint32_t index : spread(start)) vertices_[index].score += push * vertices_[index].distance;
    queue_.emplace(vertices_[start].score, start);
  }

  void enter(std::uint32_t index) {
    if (std::exchange(vertices_[index].entered, true)) return;
    for (const std::uint32_t other : vertices_[index].neighbors) {
      Vertex& vertex = vertices_[other];
      if (vertex.gone || vertex.search != searches_) continue;
      vertex.score -= vertices_[index].bits;
      queue_.emplace(vertex.score, other);
    }
  }

  using Entry = std::pair<double, std::uint32_t>;

  const Hypergraph& graph_;
  Random& random_;
  std::vector<Vertex> vertices_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
  std::uint32_t searches_ = 0;
  std::size_t touches_ = 0;
};

}  // namespace

Order sweep_order(const Hypergraph& graph, const Order& guide, const OrderOptions& options) {
  constexpr double kMostCheapBits = 20;
  Random random(options.seed);
  Order order;
  const Hypergraph rest = eliminate_cheap(graph, guide.vertices, std::exp2(kMostCheapBits * random.unit()), order);
  Wavefront(rest, random).sweep(order, options.stop);
  price_order(graph, options.give_up_above, order);
  return order;
}

}  // namespace foresum::detail
