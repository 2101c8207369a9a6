#include "engine/fit/passes/gap_programs.hpp"

#include <algorithm>

#include "engine/plan/contract.hpp"
#include "engine/plan/passes/gradient_plan.hpp"

namespace foresum::detail::fitting {

std::shared_ptr<const GapProgram> GapPrograms::find(const GapPattern& pattern, std::size_t rows) {
  constexpr std::size_t kMostKept = 256;
  const std::pair key(pattern, std::size_t{rows < 4 ? 1U : rows < 64 ? 8U : 32U});
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = kept_.find(key); found != kept_.end()) return found->second;
  }
  std::shared_ptr<const GapProgram> made = make(pattern, key.second);
  const std::lock_guard lock(mutex_);
  if (kept_.size() < kMostKept) kept_.emplace(key, made);
  return made;
}

/// The model is left undirected, so that no table is dropped for being barren: it has expected counts all the same.
std::shared_ptr<const GapProgram> GapPrograms::make(const GapPattern& pattern, std::size_t cases) const {
  auto made = std::make_shared<GapProgram>();
  made->model = {.cardinality = variables_.cardinality,
                 .visible_count = variables_.visible_count,
                 .tables = {},
                 .topological_order = {},
                 .catalog = variables_.catalog};
  std::vector<bool> takes_part(pattern.size());
  for (std::size_t i = 0; i < tables_.size(); ++i) {
    const Scope& scope = tables_[i].scope;
    const bool is_known =
        std::ranges::all_of(scope, [&](VariableId axis) { return pattern[axis] == Presence::always; });
    (is_known ? made->other_tables : made->tables).emplace_back(i);
    if (is_known) continue;
    made->model.tables.push_back(tables_[i]);
    for (const VariableId axis : scope) takes_part[axis] = true;
  }
  if (made->tables.empty()) return made;
  for (std::size_t variable = 0; variable < pattern.size(); ++variable) {
    if (!takes_part[variable] || pattern[variable] == Presence::never) continue;
    (pattern[variable] == Presence::always ? made->shape.observed : made->shape.weighted).emplace_back(variable);
  }

  const Effort effort{static_cast<double>(cases * cases), &stop_};
  Plan plan = goal_ == Goal::expected_counts ? plan_gradient(made->model, made->shape, effort).plan
                                             : plan_pruned(made->model, made->shape, effort);
  // Cases at once pay while their tables stay in the caches.
  constexpr double kMostCellsAtOnce = 1 << 22;
  double cells = 0;
  for (std::size_t node = 0; node < plan.size(); ++node) cells += plan.node(NodeId(node)).cells;
  while (cases > 1 && cells * static_cast<double>(cases) > kMostCellsAtOnce) cases = cases > 8 ? 8 : 1;
  made->program = compact_copy(*executor_.compile(std::move(plan), cases, stop_));
  return made;
}

}  // namespace foresum::detail::fitting
