#pragma once

#include <array>
#include <optional>

#include "engine/plan/effort.hpp"
#include "engine/plan/order/order.hpp"
#include "engine/plan/order/pair_tree.hpp"

// Looking further than one greedy pass, with effort in proportion to the run at stake.

namespace foresum::detail {

/// In multiply-adds; ordering stops there.
constexpr double kHopeless = 1e30;
/// In multiply-adds; no polishing brings a dearer order within reach.
constexpr double kWorthASearch = 1e22;

/// The criteria of further greedy orders, which take turns.
inline constexpr std::array<Criterion, 4> kTrialCriteria{Criterion::fill, Criterion::weight, Criterion::relative_fill,
                                                         Criterion::weighted_fill};

/// Replaces `order`, the first greedy one of `graph`, by better greedy orders.
void improve_order(const Hypergraph& graph, Effort effort, Order& order);

/// A product of some of a plan's nodes, with every variable removed but `keep`.
struct Contraction {
  const Plan& plan;
  std::span<const NodeId> factors;
  std::span<const VariableId> keep;
  const Hypergraph& graph;  ///< Of `factors`, as `Buckets` numbers them.
};

/// The best tree found from `order`, the first greedy one. Where a tree is not worth its work there is none, and
/// `order` may have been improved.
std::optional<PairTree> search_tree(const Contraction& contraction, Effort effort, Order& order);

}  // namespace foresum::detail
