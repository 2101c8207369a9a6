#pragma once

#include <cstddef>
#include <vector>

#include "engine/fit/passes/passes.hpp"

namespace foresum::detail::fitting {

/// The parents of each variable, with no cycle.
struct Graph {
  std::vector<Scope> parents;

  [[nodiscard]] std::size_t size() const { return parents.size(); }
  [[nodiscard]] bool has_arc(VariableId parent, VariableId child) const;
  /// The parents, then the child.
  [[nodiscard]] Scope family(VariableId child) const;

  /// Whether a path of any length, even none, leads from `from` to `to`.
  [[nodiscard]] bool leads(VariableId from, VariableId to) const;

  /// These keep a sorted list of parents sorted.
  void add(VariableId parent, VariableId child);
  void remove(VariableId parent, VariableId child);
};

/// The multiply-adds of eliminating every variable in the planner's first order. Evidence only makes that less.
double query_cost(const Graph& graph, const Model& model);

}  // namespace foresum::detail::fitting
