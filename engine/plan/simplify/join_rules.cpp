#include <algorithm>
#include <array>

#include "engine/model/strides.hpp"
#include "engine/plan/contains.hpp"
#include "engine/plan/simplify/rules.hpp"
#include "support/per_thread.hpp"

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
    if (table.scope.size() == 1 && table.scope.back() == scope.back()) {
      const std::size_t states = table.values->size();
      for (std::size_t row = 0; row < product.size(); row += states) {
        for (std::size_t state = 0; state < states; ++state) product[row + state] *= values[state];
      }
      continue;
    }
    const std::vector<std::size_t> cells = cells_along(graph.model(), table.scope, scope);
    for (std::size_t cell = 0; cell < product.size(); ++cell) product[cell] *= values[cells[cell]];
  }
  return product;
}

bool can_join(const FactorGraph& graph, TableId id, double most_cells) {
  return graph.is_tame(id) && static_cast<double>(graph.table(id).values->size()) <= most_cells;
}

bool lies_within(const Table& inner, const Table& outer) {
  return inner.scope.size() <= outer.scope.size() &&
         std::ranges::all_of(inner.scope, [&](VariableId variable) { return contains(outer.scope, variable); });
}

void absorb(FactorGraph& graph, TableId inner, TableId outer) {
  std::vector<VariableId> scope = graph.table(outer).scope;
  std::vector<double> product = take_product(graph, std::array{inner, outer}, scope);
  ++graph.tally().absorbed_tables;
  graph.tally().multiply_adds += static_cast<double>(product.size());
  graph.add(std::move(scope), std::move(product));
}

/// Multiplies in pairs all tables over the same variables as `id`. One pair for each search would be quadratic.
void absorb_twins(FactorGraph& graph, TableId id, VariableId variable) {
  const Table& table = graph.table(id);
  std::vector<TableId> twins{id};
  for (const TableId other : graph.links_of(variable)) {
    if (other != id && graph.is_tame(other) && lies_within(table, graph.table(other)) &&
        lies_within(graph.table(other), table)) {
      twins.push_back(other);
    }
  }
  for (std::size_t i = 0; i + 1 < twins.size(); i += 2) absorb(graph, twins[i], twins[i + 1]);
}

}  // namespace

bool absorb_nested(FactorGraph& graph, TableId id, double most_cells) {
  const Table& table = graph.table(id);
  if (table.scope.size() < 2 || !can_join(graph, id, most_cells)) return false;
  // Nested tables share two variables, so the busiest need not be searched.
  const VariableId busiest = *std::ranges::max_element(table.scope, {}, [&](VariableId v) { return graph.degree(v); });
  for (const VariableId variable : table.scope) {
    if (variable == busiest) continue;
    for (const TableId other_id : graph.links_of(variable)) {
      const Table& other = graph.table(other_id);
      if (other_id == id || !can_join(graph, other_id, most_cells)) continue;
      const bool is_inner = lies_within(table, other);
      if (!is_inner && !lies_within(other, table)) continue;
      if (other.scope.size() == table.scope.size()) {
        absorb_twins(graph, id, variable);
      } else {
        is_inner ? absorb(graph, id, other_id) : absorb(graph, other_id, id);
      }
      return true;
    }
  }
  return false;
}

bool remove_variable(FactorGraph& graph, VariableId variable, double most_cells) {
  const Fate fate = graph.fate(variable);
  if (fate == Fate::free || graph.degree(variable) > 2) return false;
  const std::span<const TableId> links = graph.links_of(variable);
  const auto is_wide = [&](TableId id) { return graph.table(id).scope.size() > 3; };
  if (links.size() == 2 && std::ranges::any_of(links, is_wide)) return false;
  auto& scope = per_thread<std::vector<VariableId>, FactorGraph>();
  scope.clear();
  double cells = 0;
  for (const TableId id : links) {
    if (!can_join(graph, id, most_cells)) return false;
    cells += static_cast<double>(graph.table(id).values->size());
    for (const VariableId other : graph.table(id).scope) {
      if (graph.fate(other) < Fate::maximized && fate == Fate::maximized) return false;
      if (other != variable && !contains(scope, other)) scope.push_back(other);
    }
  }
  // A link between two others gives way to a direct one, unless that is larger or slow to make.
  const double result = count_cells(graph.model(), scope);
  if (links.size() == 2 &&
      (scope.size() > 2 || result > cells || result * graph.model().cardinality[variable] > kLargestQuickJoin)) {
    return false;
  }
  std::array<TableId, 3> tables;
  auto end = std::ranges::copy(links, tables.begin()).out;
  if (const std::optional<TableId> weights = graph.weights_of(variable)) *end++ = *weights;
  scope.push_back(variable);
  std::vector<double> joined = take_product(graph, {tables.begin(), end}, scope);
  ++graph.tally().removed_variables;
  graph.reduce(scope, std::move(joined));
  return true;
}

}  // namespace foresum::detail
