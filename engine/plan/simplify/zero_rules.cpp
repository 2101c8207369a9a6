#include <algorithm>

#include "engine/plan/simplify/axis.hpp"
#include "engine/plan/simplify/rules.hpp"

namespace foresum::detail {
namespace {

constexpr State kUnmatched = ~State{0};

/// Whether each state of `slow` is possible with one state of `fast` only, and the other way round. If so, `matching`
/// has those. Both are axes of one table, with equally many states.
bool matches_states(const Axis& slow, const Axis& fast, std::vector<State>& matching) {
  const std::size_t count = slow.states;
  const std::size_t between = slow.inner / (count * fast.inner);
  matching.assign(count, kUnmatched);
  for (std::size_t block = 0; block < fast.outer; ++block) {
    State& match = matching[block / between % count];
    for (State state = 0; state < count; ++state) {
      const double* const run = fast.at(block, state);
      if (state == match || std::all_of(run, run + fast.inner, [](double cell) { return cell == 0; })) continue;
      if (match != kUnmatched) return false;
      match = state;
    }
  }
  std::vector<State> sorted = matching;
  std::ranges::sort(sorted);
  return sorted.back() != kUnmatched && std::ranges::adjacent_find(sorted) == sorted.end();
}

}  // namespace

bool drop_dead_states(FactorGraph& graph, TableId id) {
  if (graph.is_settled(id)) return false;
  const Table& table = graph.table(id);
  for (const VariableId variable : table.scope) {
    if (graph.zeros(id) * graph.model().cardinality[variable] < table.values->size()) continue;
    const Axis axis(graph.model(), table, variable);
    State state = 0;
    while (state < axis.states && axis.supports(state)) ++state;
    if (state == axis.states) continue;
    std::vector<State> alive;
    alive.reserve(axis.states);
    for (State other = 0; other < axis.states; ++other) {
      if (other < state || (other > state && axis.supports(other))) alive.push_back(other);
    }
    graph.tally().dead_states += axis.states - alive.size();
    graph.keep_states(variable, alive);
    return true;
  }
  return false;
}

bool merge_equal_variables(FactorGraph& graph, TableId id) {
  if (graph.is_settled(id)) return false;
  const Model& model = graph.model();
  const Table& table = graph.table(id);
  const std::size_t cells = table.values->size();
  std::vector<State> matching;
  for (auto first = table.scope.begin(); first != table.scope.end(); ++first) {
    const std::size_t states = model.cardinality[*first];
    if ((cells - graph.zeros(id)) * states > cells) continue;
    for (auto second = first + 1; second != table.scope.end(); ++second) {
      if (model.cardinality[*second] != states) continue;
      if (!matches_states({model, table, *first}, {model, table, *second}, matching)) continue;
      ++graph.tally().merged_variables;
      graph.merge(*first, *second, matching);
      return true;
    }
  }
  return false;
}

}  // namespace foresum::detail
