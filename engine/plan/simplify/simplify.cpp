#include "engine/plan/simplify/simplify.hpp"

#include <limits>
#include <vector>

#include "engine/plan/simplify/rules.hpp"

namespace foresum::detail {
namespace {

/// How far one rule has looked.
class RuleCursor {
 public:
  RuleCursor(FactorGraph& graph, Effort effort) : graph_(graph), effort_(effort) {}

  /// Shows `rule` the tables that it has not seen, until it changes something.
  template <class Rule>
  bool on_tables(const Rule& rule) {
    while (place_ < graph_.model().tables.size()) {
      effort_.poll_at(++calls_);
      const TableId id(place_++);
      if (graph_.has(id) && rule(graph_, id)) return true;
    }
    return false;
  }

  /// The same for the variables whose tables have changed.
  template <class Rule>
  bool on_variables(const Rule& rule) {
    while (const std::optional<VariableId> variable = graph_.next_touched(place_)) {
      effort_.poll_at(++calls_);
      if (rule(graph_, *variable)) return true;
    }
    return false;
  }

 private:
  FactorGraph& graph_;
  Effort effort_;
  std::size_t place_ = 0;
  std::size_t calls_ = 0;
};

}  // namespace

// Each change lowers the number of states, or else replaces tables by fewer or by smaller ones, so this ends.
void simplify(FactorGraph& graph, double probing_budget, Effort effort) {
  const bool thorough = probing_budget > 0;
  const double most_cells = thorough ? std::numeric_limits<double>::infinity() : kLargestQuickJoin;
  const auto remove = [=](FactorGraph& of, VariableId variable) { return remove_variable(of, variable, most_cells); };
  const auto absorb = [=](FactorGraph& of, TableId id) { return absorb_nested(of, id, most_cells); };
  std::vector<RuleCursor> next(7, {graph, effort});
  for (bool changed = true; changed && !graph.is_zero();) {
    // A rule runs only when those before it are done. Splitting comes late, since it hides that a variable is barren.
    changed = next[0].on_tables(drop_dead_states) || next[1].on_variables(remove) || next[2].on_tables(split_axis) ||
              next[3].on_tables(merge_equal_variables) || next[4].on_tables(absorb) ||
              next[5].on_variables(lump_states) || (thorough && next[6].on_tables(split_table)) ||
              (probing_budget > 0 && probe_states(graph, probing_budget, effort));
  }
}

}  // namespace foresum::detail
