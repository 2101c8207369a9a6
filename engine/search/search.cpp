#include "engine/search/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/plan/prune.hpp"
#include "engine/search/best_first.hpp"
#include "engine/search/join.hpp"

namespace foresum::detail {
namespace search {
namespace {

Term term_of(const Problem& problem, const Table& table) {
  const Term weights{{table.scope.begin(), table.scope.end()}, *table.values};
  Term term{weights.scope, std::vector<double>(weights.cells.size())};
  std::ranges::sort(term.scope);
  add_term(problem, weights, term.scope, term.cells);
  for (double& cell : term.cells) cell = std::log(cell);
  return term;
}

Problem problem_of(const Model& model, const Shape& shape, const Evidence& evidence, Budget& budget, double bytes) {
  constexpr double kWorkOfCell = 15;
  const std::vector<TableId> tables = relevant_tables(model, shape);
  Problem problem;
  problem.variables.resize(model.cardinality.size());
  const auto use = [&](VariableId variable) -> Unknown& {
    Unknown& unknown = problem.variables[variable];
    if (unknown.scores.empty()) unknown = {variable, true, std::vector<double>(model.cardinality[variable])};
    return unknown;
  };
  for (const VariableId variable : shape.free) use(variable).summed = false;
  for (std::size_t i = 0; i < shape.observed.size(); ++i) fix(use(shape.observed[i]), evidence.states[i]);
  for (std::size_t i = 0; i < shape.weighted.size(); ++i) {
    const double* likelihood = evidence.likelihoods[i];
    for (double& score : use(shape.weighted[i]).scores) score += std::log(*likelihood++);
  }
  double cells = 0;
  for (const TableId id : tables) cells += static_cast<double>(model.tables[id].values->size());
  budget.require_room(kCopiesInDive * cells * sizeof(double), bytes);
  Meter meter(budget);
  for (const TableId id : tables) {
    const Table& table = model.tables[id];
    meter.count(300 + kWorkOfCell * static_cast<double>(table.values->size()));
    for (const VariableId variable : table.scope) use(variable);
    problem.terms.push_back(term_of(problem, table));
  }
  meter.settle();
  compact(problem);
  return problem;
}

}  // namespace
}  // namespace search

SearchResult search_likeliest(const Model& model, const Shape& shape, const Evidence& evidence,
                              const SearchOptions& options, scheduler::Scheduler& scheduler) {
  search::Budget budget(options.most_time, options.most_bytes, options.stop);
  const search::Context context{budget, scheduler, options.table_scale};
  SearchResult result{std::vector<State>(model.cardinality.size()), search::kImpossible, -search::kImpossible};
  std::optional<search::BestFirst> tree;
  try {
    tree.emplace(context, search::problem_of(model, shape, evidence, budget, options.most_bytes), search::kImpossible,
                 options.most_bytes);
    tree->run();
  } catch (const Error& error) {
    if (!error.passed_limit()) throw;
    result.passed = error.passed_limit();
  }
  result.time = budget.work();
  if (tree) {
    tree->best().trail.retrace(result.states);
    result.log_weight = tree->best().score;
    result.log_bound = tree->bound();
  }
  return result;
}

}  // namespace foresum::detail
