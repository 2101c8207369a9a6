#include "engine/plan/simplify/simplify.hpp"

#include <algorithm>
#include <array>

#include "engine/plan/simplify/rules.hpp"

namespace foresum::detail {
namespace {

constexpr double kTimeForEachTable = 2000;
constexpr double kTimeForEachCell = 10;
constexpr double kTimeForEachVariable = 30;

/// A rule, and how far it has looked.
struct RuleCursor {
  bool (*on_table)(FactorGraph&, TableId) = nullptr;
  bool (*on_variable)(FactorGraph&, VariableId) = nullptr;
  std::size_t cursor = 0;

  /// Goes on until it has changed something, or seen everything.
  bool advance(FactorGraph& graph, Effort effort) {
    while (on_table != nullptr && cursor < graph.model().tables.size()) {
      effort.poll_at(cursor);
      const TableId id(cursor++);
      if (graph.has(id) && on_table(graph, id)) return true;
    }
    while (on_variable != nullptr) {
      const std::optional<VariableId> variable = graph.next_touched(cursor);
      if (!variable) break;
      if (on_variable(graph, *variable)) return true;
    }
    return false;
  }
};

}  // namespace

double time_to_simplify(const Model& model, std::span<const TableId> tables) {
  double time = kTimeForEachVariable * static_cast<double>(model.cardinality.size());
  for (const TableId id : tables) {
    time += kTimeForEachTable + kTimeForEachCell * static_cast<double>(model.tables[id].values->size());
  }
  return time;
}

// Each change lowers the number of states, or else replaces tables by fewer or by smaller ones, so this ends.
void simplify(FactorGraph& graph, double probing_budget, Effort effort) {
  // A rule runs only when those before it are done. Splitting comes last, since it hides that a variable is barren.
  std::array<RuleCursor, 7> rules{{{drop_dead_states},
                                   {nullptr, remove_variable},
                                   {split_axis},
                                   {merge_equal_variables},
                                   {absorb_nested},
                                   {nullptr, lump_states},
                                   {split_table}}};
  const auto advance = [&](RuleCursor& rule) { return rule.advance(graph, effort); };
  while (!graph.is_zero()) {
    if (std::ranges::any_of(rules, advance)) continue;
    if (probing_budget <= 0 || !probe_states(graph, probing_budget, effort)) break;
  }
}

}  // namespace foresum::detail
