#pragma once

#include <cstdint>
#include <span>

#include "engine/plan/order/order.hpp"

// What an order does to a graph, wherever the order came from.

namespace foresum::detail {

/// Sets the cost and the time of `order` as `greedy_order` would, and adds to its work.
void price_order(const Hypergraph& graph, double give_up_above, Order& order);

/// Eliminates those of `vertices`, in turn, whose join has at most `most_cells`, and lists them in `done`.
/// Returns the graph that is left, in which they are kept and in no edge.
Hypergraph eliminate_cheap(const Hypergraph& graph, std::span<const std::uint32_t> vertices, double most_cells,
                           Order& done);

}  // namespace foresum::detail
