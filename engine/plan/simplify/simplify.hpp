#pragma once

#include "engine/plan/effort.hpp"
#include "engine/plan/simplify/factor_graph.hpp"

namespace foresum::detail {

/// The predicted nanoseconds of making a graph of `tables`, and of simplifying it without probing.
double time_to_simplify(const Model& model, std::span<const TableId> tables);

/// Applies the rules until none changes anything. Probing gets `probing_budget`, in units of about a nanosecond.
void simplify(FactorGraph& graph, double probing_budget, Effort effort);

}  // namespace foresum::detail
