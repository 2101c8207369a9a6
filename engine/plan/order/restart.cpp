#include "engine/plan/order/restart.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "engine/plan/order/search.hpp"
#include "engine/plan/order/sweep.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kTrialsInRound = 4;
constexpr std::size_t kHopelessTrials = 32;  // More have never gained the many powers of ten that are then missing.

bool has_hopeless_edge(const Hypergraph& graph) {
  for (std::size_t edge = 0; edge < graph.edge_count(); ++edge) {
    double cells = 1;
    for (const std::uint32_t vertex : graph.edge(edge)) cells *= graph.cardinality[vertex];
    if (cells > kHopeless) return true;
  }
  return false;
}

/// One trial of each round is greedy, and the others are sweeps.
Order restart_trial(const Hypergraph& graph, const Order& best, std::size_t number, Effort effort) {
  effort.poll();
  const OrderOptions options{kTrialCriteria[number / kTrialsInRound % kTrialCriteria.size()], Random(number).next(),
                             std::min(best.cost, kHopeless), effort.stop};
  if (number % kTrialsInRound != 0) return sweep_order(graph, best, options);
  Order order;
  greedy_order(graph, options, order);
  return order;
}

}  // namespace

void restart_order(const Hypergraph& graph, Effort effort, Order& order) {
  if (has_hopeless_edge(graph)) return;
  const double pass_work = order.work;
  double work = kTrialsInRound * pass_work;
  for (std::size_t first = 0; needs_restart(order, effort); first += kTrialsInRound) {
    // An order within reach leaves most of the budget to the search that follows.
    const double share = order.cost < kWorthASearch ? 0.3 : 1;
    if (work > share * effort.budget(order.time) || (order.cost > kHopeless && first >= kHopelessTrials)) break;
    std::array<Order, kTrialsInRound> trials;
    const auto make = [&](std::size_t i) { trials[i] = restart_trial(graph, order, first + i, effort); };
    if (effort.scheduler != nullptr) {
      effort.scheduler->for_each(trials.size(), make);
    } else {
      for (std::size_t i = 0; i < trials.size(); ++i) make(i);
    }
    for (Order& trial : trials) {
      work += trial.work;
      // The cost of a hopeless order is only where the counting stopped.
      if (trial.cost < std::min(order.cost, kHopeless)) order = std::move(trial);
    }
  }
  order.work = pass_work;
}

}  // namespace foresum::detail
