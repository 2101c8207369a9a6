#include "engine/plan/order/order.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "engine/plan/order/adjacency.hpp"
#include "engine/plan/order/join_totals.hpp"
#include "engine/plan/order/least_key.hpp"
#include "support/per_thread.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kMostKeptVertices = 2048;  // Up to here, each thread keeps its matrix between calls.
constexpr std::size_t kMostBitVertices = 12000;
constexpr std::size_t kTouchesBetweenPolls = 50'000;

/// 16 log2, rounded to a multiple of 1/256, so that adding and taking away a neighbour is exact.
double compute_log_states(std::uint32_t states) { return std::round(std::log2(std::max(states, 1U)) * 4096) / 256; }

double log_states(std::uint32_t states) {
  static const auto small = [] {
    std::array<double, 128> table{};
    for (std::uint32_t n = 0; n < table.size(); ++n) table[n] = compute_log_states(n);
    return table;
  }();
  return states < small.size() ? small[states] : compute_log_states(states);
}

/// Keeps each vertex's fill up to date in constant time for each neighbour and each new edge:
/// fill = (the weight of all pairs of neighbours) - (the weight of the pairs that are linked).
template <class Adjacency, class Queue>
class Greedy {
 public:
  void run(const Hypergraph& graph, const OrderOptions& options, Order& order) {
    criterion_ = options.criterion;
    give_up_above_ = options.give_up_above;
    stop_ = options.stop;
    next_poll_ = kTouchesBetweenPolls;
    start(graph, options);
    order.vertices.resize(vertices_.size());
    std::size_t count = 0;
    JoinTotals totals;
    while (!queue_.empty() && totals.cost <= options.give_up_above) {
      const std::uint32_t vertex = order.vertices[count++] = queue_.take_least();
      totals.add(eliminate(vertex), vertices_[vertex].states);
      poll();
    }
    for (std::uint32_t vertex = 0; !queue_.empty() && vertex < vertices_.size(); ++vertex) {
      if (vertices_[vertex].scored != 0) order.vertices[count++] = vertex;
    }
    order.vertices.resize(count);
    totals.write(order);
    order.work = 20.0 * static_cast<double>(touches_);
  }

 private:
  struct alignas(64) Vertex {
    double around = 0;  // The weight of its neighbours.
    double log_around = 0;
    double weight = 1;
    double log_own = 0;
    double fill = 0;
    double states = 1;
    double scale = 1;          // Of its score: the jitter, and for relative fill one over its weight.
    std::uint16_t scored = 0;  // 1 if it waits to be eliminated, and its key is up to date.
  };

  void poll() {
    if (touches_ < next_poll_) [[likely]]
      return;
    next_poll_ = touches_ + kTouchesBetweenPolls;
    if (stop_ != nullptr) stop_->check();
  }

  void start(const Hypergraph& graph, const OrderOptions& options) {
    const std::size_t count = graph.cardinality.size();
    const bool weighted = criterion_ == Criterion::weighted_fill || criterion_ == Criterion::relative_fill;
    adjacency_.reset(count);
    queue_.reset(count);
    vertices_.resize(count);
    stale_.resize(count + 1);
    neighbors_.resize(count);
    touches_ = 4 * count;
    link_work_ = 2 + std::min<std::size_t>(count / 256, 50);
    for (std::size_t v = 0; v < count; ++v) {
      const double states = graph.cardinality[v];
      vertices_[v] = {.weight = weighted ? states : 1, .log_own = log_states(graph.cardinality[v]), .states = states};
    }
    if (options.seed != 0) {
      Random random(options.seed);
      const double spread = random.unit();
      for (Vertex& vertex : vertices_) vertex.scale = 1 + spread * random.unit();
    }
    if (criterion_ == Criterion::relative_fill) {
      for (Vertex& vertex : vertices_) vertex.scale /= vertex.weight;
    }
    for (std::size_t e = 0; e < graph.edge_count(); ++e) {
      link_all<false>(graph.edge(e), nullptr);
      poll();
    }
    for (std::uint32_t v = 0; v < count; ++v) {
      if (graph.kept[v] != 0) continue;
      vertices_[v].scored = 1;
      queue_.add(key(v));
    }
    queue_.start();
  }

  /// The score, then the size of the factor made, then the index.
  [[nodiscard, gnu::always_inline]] std::uint64_t key(std::uint32_t index) const {
    const Vertex& vertex = vertices_[index];
    double score = vertex.fill;
    if (criterion_ < Criterion::fill) score = criterion_ == Criterion::neighbors ? vertex.around : vertex.log_around;
    // The float keeps 26 bits. Rounding can leave a huge fill just below 0, so the sign goes too.
    const std::uint64_t rank = std::bit_cast<std::uint32_t>(static_cast<float>(score * vertex.scale)) << 1 >> 6;
    const auto size =
        static_cast<std::uint64_t>(std::min<std::int64_t>(static_cast<std::int64_t>(vertex.log_around), 1023));
    return ((rank << 10 | size) << kIndexBits | index) + (std::uint64_t{1} << 61);
  }

  /// Lists a vertex as stale, once, and returns the list's new end. A branch would be taken at random.
  static std::uint32_t* touch(Vertex& vertex, std::uint32_t index, std::uint32_t* stale) {
    *stale = index;
    return stale + std::exchange(vertex.scored, 0);
  }

  /// If `Touching`, lists the other vertices whose fill changes, and returns the list's new end.
  template <bool Touching>
  [[gnu::always_inline]] std::uint32_t* link_all(std::span<const std::uint32_t> clique, std::uint32_t* stale) {
    Vertex* const vertices = vertices_.data();
    std::size_t links = 0;
    for (std::size_t i = 1; i < clique.size(); ++i) {
      const std::uint32_t first = clique[i];
      Vertex& a = vertices[first];
      for (const std::uint32_t second : clique.first(i)) {
        if (adjacency_.linked(first, second)) continue;
        Vertex& b = vertices[second];
        const double pair = a.weight * b.weight;
        double common = 0;
        adjacency_.for_common(first, second, [&](std::uint32_t other) {
          vertices[other].fill -= pair;
          common += vertices[other].weight;
          if constexpr (Touching) stale = touch(vertices[other], other, stale);
        });
        a.fill += b.weight * (a.around - common);
        b.fill += a.weight * (b.around - common);
        a.around += b.weight;
        a.log_around += b.log_own;
        b.around += a.weight;
        b.log_around += a.log_own;
        adjacency_.link(first, second);
        ++links;
      }
    }
    touches_ += clique.size() * clique.size() / 12 + links * link_work_;
    return stale;
  }

  /// Returns the cells of the join.
  double eliminate(std::uint32_t index) {
    Vertex* const vertices = vertices_.data();
    vertices[index].scored = 0;
    const Vertex gone = vertices[index];
    const std::span<const std::uint32_t> neighbors(neighbors_.data(), adjacency_.remove(index, neighbors_.data()));
    std::uint32_t* stale = stale_.data();
    double cells = gone.states;
    for (const std::uint32_t other : neighbors) cells *= vertices[other].states;
    // The order ends here, and linking the neighbours of a hub would take long.
    if (cells > give_up_above_) return cells;
    const bool needs_fill = gone.fill > 0;
    for (const std::uint32_t other : neighbors) {
      Vertex& vertex = vertices[other];
      double shared = gone.around - vertex.weight;
      if (needs_fill) {
        shared = 0;
        adjacency_.for_common(other, index, [&](std::uint32_t third) { shared += vertices[third].weight; });
      }
      vertex.around -= gone.weight;
      vertex.log_around -= gone.log_own;
      vertex.fill -= gone.weight * (vertex.around - shared);
      stale = touch(vertex, other, stale);
    }
    if (needs_fill) stale = link_all<true>(neighbors, stale);
    for (const std::uint32_t other : std::span(stale_.data(), stale)) {
      vertices[other].scored = 1;
      queue_.change(other, key(other));
    }
    touches_ += 2 * (stale - stale_.data());
    return cells;
  }

  Criterion criterion_ = Criterion::fill;
  Adjacency adjacency_;
  Queue queue_;
  std::vector<Vertex> vertices_;
  std::vector<std::uint32_t> neighbors_;
  std::vector<std::uint32_t> stale_;
  std::size_t touches_ = 0;
  std::size_t link_work_ = 0;
  double give_up_above_ = 0;
  const Stop* stop_ = nullptr;
  std::size_t next_poll_ = 0;
};

/// Each thread keeps one of each kind between calls.
template <class Adjacency, class Queue>
void run_kept(const Hypergraph& graph, const OrderOptions& options, Order& order) {
  per_thread<Greedy<Adjacency, Queue>>().run(graph, options, order);
}

}  // namespace

void greedy_order(const Hypergraph& graph, const OrderOptions& options, Order& order) {
  const std::size_t count = graph.cardinality.size();
  if (count <= 64) {
    run_kept<BitAdjacency<1>, KeyList>(graph, options, order);
  } else if (count <= 128) {
    run_kept<BitAdjacency<2>, KeyList>(graph, options, order);
  } else if (count <= KeyList::kMostKeys) {
    run_kept<BitAdjacency<0>, KeyList>(graph, options, order);
  } else if (count <= kMostKeptVertices) {
    run_kept<BitAdjacency<0>, Tournament>(graph, options, order);
  } else if (count <= kMostBitVertices && graph.vertices.size() > 2 * count) {
    Greedy<BitAdjacency<0>, Tournament>().run(graph, options, order);
  } else {
    Greedy<ListAdjacency, Tournament>().run(graph, options, order);
  }
}

}  // namespace foresum::detail
