#include "engine/fit/structure/graph.hpp"

#include <algorithm>

#include "engine/plan/order/order.hpp"

namespace foresum::detail::fitting {

bool Graph::has_arc(VariableId parent, VariableId child) const {
  return std::ranges::find(parents[child], parent) != parents[child].end();
}

Scope Graph::family(VariableId child) const {
  Scope scope = parents[child];
  scope.push_back(child);
  return scope;
}

bool Graph::leads(VariableId from, VariableId to) const {
  std::vector<bool> reached(size());
  for (Scope open = {to}; !open.empty();) {
    const VariableId next = open.back();
    open.pop_back();
    if (next == from) return true;
    if (!reached[next]) open.insert(open.end(), parents[next].begin(), parents[next].end());
    reached[next] = true;
  }
  return false;
}

void Graph::add(VariableId parent, VariableId child) {
  parents[child].insert(std::ranges::lower_bound(parents[child], parent), parent);
}

void Graph::remove(VariableId parent, VariableId child) { std::erase(parents[child], parent); }

double query_cost(const Graph& graph, const Model& model) {
  Hypergraph families;
  families.cardinality = model.cardinality;
  families.kept.resize(graph.size());
  for (std::size_t child = 0; child < graph.size(); ++child) {
    for (const VariableId variable : graph.family(VariableId(child))) families.vertices.push_back(variable);
    families.close_edge();
  }
  Order order;
  greedy_order(families, {}, order);
  return order.cost;
}

}  // namespace foresum::detail::fitting
