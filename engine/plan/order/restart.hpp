#pragma once

#include "engine/plan/effort.hpp"
#include "engine/plan/order/order.hpp"

namespace foresum::detail {

/// Whether `order` is so slow that its start may be what is wrong with it.
inline bool needs_restart(const Order& order, Effort effort) {
  constexpr double kLeastTime = 5e8;
  return order.time > kLeastTime && effort.runs > 0;
}

/// Replaces `order`, the first greedy one of `graph`, by the best of many sweeps and greedy orders. It ends once the
/// order needs no restart, and after about a second's work at most.
void restart_order(const Hypergraph& graph, Effort effort, Order& order);

}  // namespace foresum::detail
