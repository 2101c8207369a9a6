#include <algorithm>
#include <array>

#include "engine/model/strides.hpp"
#include "engine/plan/contains.hpp"
#include "engine/plan/simplify/rules.hpp"

namespace foresum::detail {
namespace {

/// Removes `tables`, at most five and all tame, and returns their product over `scope`.
std::vector<double> take_product(FactorGraph& graph, std::span<const TableId> tables,
                                 std::span<const VariableId> scope) {
  std::vector<double> product(static_cast<std::size_t>(count_cells(graph.model(), scope)), 1);
  for (const TableId id : tables) {
    const Table table = graph.remove(id);
    const double* const values = table.values->data();
    if (std::ranges::equal(table.scope, scope)) {
      for (std::size_t cell = 0; cell < product.size(); ++cell) product[cell] *= values[cell];
      continue;
    }
    const std::vector<std::size_t> cells = cells_along(graph.model(), table.scope, scope);
    for (std::size_t cell = 0; cell < product.size(); ++cell) product[cell] *= values[cells[cell]];
  }
  return product;
}

bool lies_within(const Table& inner, const Table& outer) {
  return inner.scope.size() <= outer.scope.size() &&
         std::ranges::all_of(inner.scope, [&](VariableId variable) { return contains(outer.scope, variable); });
}

}  // namespace

bool absorb_nested(FactorGraph& graph, TableId id) {
  const Table& table = graph.table(id);
  if (table.scope.size() < 2 || !graph.is_tame(id)) return false;
  // Nested tables share two variables, so the busiest need not be searched.
  const VariableId busiest = *std::ranges::max_element(table.scope, {}, [&](VariableId v) { return graph.degree(v); });
  for (const VariableId variable : table.scope) {
    if (variable == busiest) continue;
    for (const TableId other_id : graph.links_of(variable)) {
      const Table& other = graph.table(other_id);
      if (other_id == id || !graph.is_tame(other_id)) continue;
      const bool is_inner = lies_within(table, other);
      if (!is_inner && !lies_within(other, table)) continue;
      std::vector<VariableId> scope = is_inner ? other.scope : table.scope;
      std::vector<double> product = take_product(graph, std::array{id, other_id}, scope);
      ++graph.tally().absorbed_tables;
      graph.tally().multiply_adds += static_cast<double>(product.size());
      graph.add(std::move(scope), std::move(product));
      return true;
    }
  }
  return false;
}

bool remove_variable(FactorGraph& graph, VariableId variable) {
  const Fate fate = graph.fate(variable);
  if (fate == Fate::free || graph.degree(variable) > 2) return false;
  const std::span<const TableId> links = graph.links_of(variable);
  std::vector<VariableId> scope;
  double cells = 0;
  for (const TableId id : links) {
    if (!graph.is_tame(id)) return false;
    cells += static_cast<double>(graph.table(id).values->size());
    for (const VariableId other : graph.table(id).scope) {
      if (graph.fate(other) < Fate::maximized && fate == Fate::maximized) return false;
      if (other != variable && !contains(scope, other)) scope.push_back(other);
    }
  }
  // A link between two others gives way to a direct one, unless that is larger or slow to make.
  constexpr double kLargestJoin = 1024;
  const double result = count_cells(graph.model(), scope);
  if (links.size() == 2 &&
      (scope.size() > 2 || result > cells || result * graph.model().cardinality[variable] > kLargestJoin)) {
    return false;
  }
  std::vector<TableId> tables(links.begin(), links.end());
  if (const std::optional<TableId> weights = graph.weights_of(variable)) tables.push_back(*weights);
  scope.push_back(variable);
  std::vector<double> joined = take_product(graph, tables, scope);
  ++graph.tally().removed_variables;
  graph.reduce(std::move(scope), std::move(joined));
  return true;
}

}  // namespace foresum::detail
