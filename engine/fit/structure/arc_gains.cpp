#include "engine/fit/structure/arc_gains.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/fit/structure/dependence.hpp"
#include "engine/model/interval.hpp"

namespace foresum::detail::fitting {
namespace {

/// Even two rows do not get a parameter for nothing.
double price_of_parameter(double rows) { return std::log(std::max(rows, 2.0)) / 2; }

}  // namespace

ArcGains::ArcGains(const ArcRules& rules, const Model& model, const FitOptions& options, Passes& passes)
    : rules_(rules),
      model_(model),
      options_(options),
      passes_(passes),
      rows_(passes.count({}).rows),
      current_(model.visible_count) {}

/// By the first variable of `scope`, as a parent of the last.
double ArcGains::parameters_added(const Scope& scope) const {
  const double parent = model_.cardinality[scope.front()];
  const double child = model_.cardinality[scope.back()];
  return count_cells(model_, scope) / parent / child * (parent - 1) * (child - 1);
}

/// No parent tells more than the logarithm of its states, or of the child's, about a row.
bool ArcGains::is_worth_counting(const Scope& scope) const {
  const double fewer_states = std::min(model_.cardinality[scope.front()], model_.cardinality[scope.back()]);
  return scope.size() - 1 <= options_.max_parents && rules_.allows(scope.front(), scope.back()) &&
         count_cells(model_, scope) <= std::min(kMostLearntCells, options_.max_cost) &&
         parameters_added(scope) * price_of_parameter(rows_) < rows_ * std::log(fewer_states);
}

void ArcGains::update(const Graph& graph) {
  std::vector<Scope> scopes;
  std::vector<double*> gains;
  for (std::size_t i = 0; i < graph.size(); ++i) {
    if (current_[i] != nullptr && graph.parents[i] == graph_.parents[i]) continue;
    const VariableId child(i);
    const auto [entry, is_new] = known_.try_emplace(graph.family(child), graph.size(), -kInfinity);
    current_[child] = &entry->second;
    for (std::size_t other = 0; is_new && other < graph.size(); ++other) {
      const VariableId parent(other);
      if (parent == child || rules_.required().has_arc(parent, child)) continue;
      Scope scope = entry->first;
      const bool has_it = std::erase(scope, parent) > 0;
      scope.insert(scope.begin(), parent);
      if (!has_it && !is_worth_counting(scope)) continue;
      scopes.push_back(std::move(scope));
      gains.push_back(&entry->second[parent]);
    }
  }
  graph_ = graph;
  const std::vector<Dependence> dependences = measure_dependences(scopes, model_, passes_);
  for (std::size_t i = 0; i < scopes.size(); ++i) {
    *gains[i] = dependences[i].gain - parameters_added(scopes[i]) * price_of_parameter(dependences[i].rows);
  }
}

}  // namespace foresum::detail::fitting
