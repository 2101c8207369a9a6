#include "engine/fit/structure/trees.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "engine/fit/structure/dependence.hpp"
#include "engine/model/interval.hpp"

namespace foresum::detail::fitting {
namespace {

using Gains = std::vector<std::vector<double>>;

/// Of an arc between each two variables; minus infinity where there can be none. No row tells of a hidden `target`.
Gains pair_gains(std::optional<VariableId> target, const Coding& coding, Passes& passes) {
  const Model& model = coding.network.model();
  const std::size_t size = model.visible_count;
  std::vector<Scope> scopes;
  for (std::size_t b = 0; b < size; ++b) {
    for (std::size_t a = 0; a < b; ++a) {
      if (target == a || target == b) continue;
      Scope scope = {VariableId(a), VariableId(b)};
      if (count_cells(model, scope) * (target ? model.cardinality[*target] : 1) > kMostLearntCells) continue;
      if (target && coding.columns[*target] != kNoColumn) scope.insert(scope.begin() + 1, *target);
      scopes.push_back(std::move(scope));
    }
  }
  Gains gains(size, std::vector<double>(size, -kInfinity));
  // Two columns of many bins seem to tell much of each other by chance alone, and would crowd out true arcs.
  const std::vector<Dependence> dependences = DependenceMeter(model, passes).measure(scopes, true);
  for (std::size_t i = 0; i < scopes.size(); ++i) {
    gains[scopes[i].front()][scopes[i].back()] = gains[scopes[i].back()][scopes[i].front()] = dependences[i].gain;
  }
  return gains;
}

/// Prim's algorithm, on top of the arcs of `graph`.
Graph grow_tree(Graph graph, const ArcRules& rules, const Gains& gains, VariableId root,
                std::optional<VariableId> target) {
  struct Offer {
    double gain = -kInfinity;
    VariableId parent;
  };
  const auto is_orphan = [&](VariableId child) {
    return std::ranges::all_of(rules.required().parents[child], [&](VariableId parent) { return target == parent; });
  };
  std::vector<Offer> offers(graph.size());
  Scope outside;
  for (std::size_t i = 0; i < graph.size(); ++i) {
    if (target != i) outside.emplace_back(i);
  }
  // With no offer left, the first of them starts a new tree.
  std::ranges::stable_sort(outside, {}, [&](VariableId variable) {
    return variable == root ? 0 : is_orphan(variable) ? 1 : 2;
  });
  while (!outside.empty()) {
    const auto best = std::ranges::max_element(outside, {}, [&](VariableId variable) { return offers[variable].gain; });
    const VariableId joined = *best;
    outside.erase(best);
    const auto [gain, parent] = offers[joined];
    if (gain > -kInfinity && is_orphan(joined) && !graph.leads(joined, parent)) graph.add(parent, joined);
    for (const VariableId child : outside) {
      if (graph.has_arc(joined, child)) {
        offers[child] = {kInfinity, joined};
      } else if (gains[joined][child] > offers[child].gain && is_orphan(child) && rules.allows(joined, child)) {
        offers[child] = {gains[joined][child], joined};
      }
    }
  }
  return graph;
}

}  // namespace

Graph naive_bayes(const ArcRules& rules, VariableId target) {
  Graph graph = rules.required();
  for (std::size_t i = 0; i < graph.size(); ++i) {
    const VariableId child(i);
    if (rules.allows(target, child) && !graph.has_arc(target, child) && !graph.leads(child, target))
      graph.add(target, child);
  }
  return graph;
}

Graph chow_liu_tree(const ArcRules& rules, VariableId root, const Coding& coding, Passes& passes) {
  // The tree grows from the top of the root's required ancestors, so that they need no second parent.
  while (!rules.required().parents[root].empty()) root = rules.required().parents[root][0];
  return grow_tree(rules.required(), rules, pair_gains({}, coding, passes), root, {});
}

Graph augmented_naive_bayes(const ArcRules& rules, VariableId target, const Coding& coding, Passes& passes) {
  return grow_tree(naive_bayes(rules, target), rules, pair_gains(target, coding, passes), target, target);
}

}  // namespace foresum::detail::fitting
