#include "engine/plan/simplify/groundwork.hpp"

#include <algorithm>
#include <array>

#include "engine/plan/cost_model.hpp"
#include "engine/plan/simplify/axis.hpp"
#include "engine/plan/simplify/rules.hpp"

namespace foresum::detail {
namespace {

static_assert(std::atomic<Survey>::is_always_lock_free);

constexpr double kTimeForEachVariable = 30;

/// It errs high for large and for sparse tables, on which the kernels gain most over the rules' plain loops.
double time_for_table(const Table& table) {
  const auto cells = static_cast<double>(table.values->size());
  return 800 + (cells > kLargestQuickJoin ? 60 : 15) * cells / share_of_dense_time(table);
}

bool has_like_states(const Axis& axis, double tolerance) {
  for (std::size_t state = 1; state < axis.states; ++state) {
    for (std::size_t like = 0; like < state; ++like) {
      if (axis.multiple(state, like, tolerance).factor != 0) return true;
    }
  }
  return false;
}

/// Tries the rules on a graph of this table alone.
Survey examine(const Model& network, const Table& table) {
  Model alone;
  alone.tables.push_back({{}, table.values});
  for (const VariableId variable : table.scope) {
    alone.tables.front().scope.emplace_back(alone.cardinality.size());
    alone.cardinality.push_back(network.cardinality[variable]);
  }
  const TableId id(0);
  FactorGraph graph(alone, std::array{id}, {}, Fate::free, Fate::free);
  Survey survey{.examined = true};
  const std::vector<Table>& entered = graph.model().tables;
  if (entered.empty() || entered.front().values != table.values || entered.front().scope.size() != table.scope.size()) {
    return survey;
  }
  survey.zeros = graph.zeros(id);
  survey.tame = graph.is_tame(id);
  survey.usable = true;
  for (const VariableId variable : alone.tables.front().scope) {
    const Axis axis(alone, alone.tables.front(), variable);
    if (survey.tame && axis.states <= kMostStatesToLump && !has_like_states(axis, graph.tolerance())) {
      survey.distinct_axes |= 1U << variable;
    }
  }
  survey.settled = !drop_dead_states(graph, id) && !split_axis(graph, id) && !merge_equal_variables(graph, id);
  return survey;
}

}  // namespace

Groundwork::Groundwork(const Model& model)
    : model_(model), time_for_all_(time_to_simplify({})), surveys_(model.tables.size()) {
  for (const Table& table : model.tables) time_for_all_ += time_for_table(table);
}

double Groundwork::time_to_simplify(std::span<const TableId> tables) const {
  double time = kTimeForEachVariable * static_cast<double>(model_.cardinality.size());
  for (const TableId id : tables) time += time_for_table(model_.tables[id]);
  return time;
}

std::vector<Survey> Groundwork::surveys(std::span<const TableId> tables) const {
  std::vector<Survey> surveys;
  surveys.reserve(tables.size());
  for (const TableId id : tables) {
    Survey& survey = surveys.emplace_back(surveys_[id].load(std::memory_order_relaxed));
    if (!survey.examined) surveys_[id].store(survey = examine(model_, model_.tables[id]), std::memory_order_relaxed);
  }
  return surveys;
}

}  // namespace foresum::detail
