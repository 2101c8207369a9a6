#pragma once

#include <cstdint>

#include "engine/plan/order/order.hpp"

namespace foresum::detail {

/// An order that moves one front across the graph. A greedy order starts many fronts, and on a grid or a long band
/// they meet in a join far wider than the graph.
///
/// The vertices that `guide` eliminates cheaply go first. The seed says how cheaply, and where the front starts.
/// The order is priced, up to `options.give_up_above`; the criterion is not used.
Order sweep_order(const Hypergraph& graph, const Order& guide, const OrderOptions& options);

}  // namespace foresum::detail
