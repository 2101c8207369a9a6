#pragma once

#include "engine/plan/effort.hpp"
#include "engine/plan/simplify/factor_graph.hpp"

// Each rule looks at one table or variable of the graph, and says whether it changed anything.

namespace foresum::detail {

/// Drops the states of one variable at which the table is zero throughout.
bool drop_dead_states(FactorGraph& graph, TableId id);

/// Merges two variables that the table's zeros tie state to state.
bool merge_equal_variables(FactorGraph& graph, TableId id);

/// f(a, rest) = u(a) g(rest). If u is constant, the table does not depend on a at all.
bool split_axis(FactorGraph& graph, TableId id);

/// f(a, b, rest) = g(a, rest) h(b, rest), which parts a from b.
bool split_table(FactorGraph& graph, TableId id);

/// In cells. The kernels multiply larger tables faster, so only a thorough simplification does it for them.
constexpr double kLargestQuickJoin = 1024;

/// Multiplies the table with one whose scope holds its own, or lies within it.
bool absorb_nested(FactorGraph& graph, TableId id, double most_cells);

/// Sums or maximizes out a variable where that joins no others. A barren variable leaves a constant.
bool remove_variable(FactorGraph& graph, VariableId variable, double most_cells);

/// Every pair of states is compared.
constexpr std::size_t kMostStatesToLump = 64;

/// Makes one state of those of a summed variable that only one table tells apart.
bool lump_states(FactorGraph& graph, VariableId variable);

/// Supposes each state in turn, and follows the zeros. It drops the states that fail, and those that no state of some
/// variable allows, and ties variables that move together. `budget` is in units of about a nanosecond, and goes down.
bool probe_states(FactorGraph& graph, double& budget, Effort effort);

}  // namespace foresum::detail
