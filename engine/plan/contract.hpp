#pragma once

#include <span>
#include <vector>

#include "engine/plan/effort.hpp"
#include "engine/plan/plan.hpp"

namespace foresum::detail {

/// Adds the steps that multiply `factors` and remove every variable but `keep`, in an order that it
/// searches for, and returns the last. The new steps form a tree over `factors`.
NodeId contract(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep, Reduce reduce,
                Effort effort);

/// As `contract`, but may settle for the first order if the plan then takes over `most_multiply_adds`.
NodeId contract_or_draft(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep, Reduce reduce,
                         Effort effort, double most_multiply_adds);

/// As `contract`, but stops once only `keep` is left, and returns the factors without multiplying them.
std::vector<NodeId> eliminate(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep,
                              Reduce reduce, Effort effort);

/// The sum of `shape` over these tables. It has one output.
Plan plan_over(const Model& model, const Shape& shape, std::span<const TableId> tables, Effort effort);

/// The plan of method `auto` without a store: prune, then contract. It has one output.
Plan plan_pruned(const Model& model, const Shape& shape, Effort effort);

}  // namespace foresum::detail
