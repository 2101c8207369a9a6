#include "engine/plan/order/order.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "engine/plan/order/follow.hpp"
#include "engine/plan/order/restart.hpp"
#include "engine/plan/order/search.hpp"
#include "engine/plan/order/sweep.hpp"
#include "tests/support/random_network.hpp"

namespace foresum::testing {
namespace {

using detail::Hypergraph;
using detail::Order;

/// Binary variables, each with the one above and the one to its left, numbered at random.
Hypergraph shuffled_grid(std::uint32_t rows, std::uint32_t columns) {
  std::vector<std::uint32_t> names(rows * columns);
  std::iota(names.begin(), names.end(), 0);
  std::ranges::shuffle(names, Random(1));
  Hypergraph graph{std::vector<std::uint32_t>(names.size(), 2), std::vector<std::uint8_t>(names.size()), {}};
  for (std::uint32_t cell = 0; cell < names.size(); ++cell) {
    graph.vertices.push_back(names[cell]);
    if (cell % columns > 0) graph.vertices.push_back(names[cell - 1]);
    if (cell >= columns) graph.vertices.push_back(names[cell - columns]);
    graph.close_edge();
  }
  return graph;
}

Hypergraph random_graph(Random& random) {
  Hypergraph graph;
  const int count = uniform(random, 1, 40);
  for (int vertex = 0; vertex < count; ++vertex) {
    graph.cardinality.push_back(uniform(random, 2, 4));
    graph.kept.push_back(uniform(random, 0, 9) == 0 ? 1 : 0);
    for (int other = 0; other <= vertex; ++other) {
      if (other == vertex || uniform(random, 0, vertex) < 2) graph.vertices.push_back(other);
    }
    graph.close_edge();
  }
  return graph;
}

TEST(Order, PricingAGreedyOrderGivesItsOwnCost) {
  Random random(2);
  for (int round = 0; round < 200; ++round) {
    const Hypergraph graph = random_graph(random);
    Order greedy;
    greedy_order(graph, {}, greedy);
    Order priced{greedy.vertices};
    price_order(graph, detail::kHopeless, priced);
    EXPECT_DOUBLE_EQ(priced.cost, greedy.cost);
    EXPECT_DOUBLE_EQ(priced.time, greedy.time);
  }
}

TEST(Order, ASweepListsEachVertexThatIsNotKeptOnce) {
  Random random(3);
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const Hypergraph graph = random_graph(random);
    Order greedy;
    greedy_order(graph, {}, greedy);
    EXPECT_TRUE(std::ranges::is_permutation(sweep_order(graph, greedy, {.seed = seed}).vertices, greedy.vertices));
  }
}

TEST(Order, ARestartFindsTheWidthOfAGridOnAnyNumberOfThreads) {
  const Hypergraph graph = shuffled_grid(20, 60);
  const double column_by_column = 20 * 60 * std::exp2(21);
  Order alone;
  greedy_order(graph, {}, alone);
  ASSERT_GT(alone.cost, 100 * column_by_column);

  Order shared = alone;
  scheduler::Scheduler scheduler(3);
  restart_order(graph, {}, alone);
  restart_order(graph, {.scheduler = &scheduler}, shared);
  EXPECT_LT(alone.cost, 2 * column_by_column);
  EXPECT_EQ(alone.vertices, shared.vertices);
}

}  // namespace
}  // namespace foresum::testing
