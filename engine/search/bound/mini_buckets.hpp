#pragma once

#include <span>
#include <vector>

#include "engine/search/budget.hpp"
#include "engine/search/problem.hpp"

namespace foresum::detail::search {

/// The most that `relax` holds for each cell of its joins.
constexpr double kBytesOfJoinCell = 32;

/// One greedy order.
Order find_order(const Hypergraph& graph, Meter& meter);

struct Relaxation {
  double bound = 0;           ///< On the problem's value.
  bool exact = true;          ///< The bound is the value, and the maximized variables reach it at `states`.
  std::vector<State> states;  ///< For each variable: the best by the bound, given those eliminated after it.
};

/// Eliminates all variables in `order`. Where a join would pass `most_cells`, its terms are split into mini-buckets,
/// which first agree on the best score of each state. A split sum is bounded by Hölder's inequality.
/// The order may take a maximum before a sum, which can only raise the result.
Relaxation relax(const Problem& problem, std::span<const Index> order, double most_cells, Meter& meter);

}  // namespace foresum::detail::search
