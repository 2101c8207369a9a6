#include <algorithm>
#include <utility>

#include "engine/plan/prune.hpp"
#include "engine/select/circuit/select_circuit.hpp"
#include "engine/select/refresh/refresh.hpp"

namespace foresum::detail {

void Refresh::circuits(std::vector<ScoringCircuit>& circuits) {
  constexpr double kSlowerForASearch = 1.5;
  const Stop stop{control.cancel};
  const auto has_changed = [&](TableId table) { return changed[table]; };
  for (ScoringCircuit& old : std::exchange(circuits, {})) {
    if (std::ranges::none_of(relevant_tables(model, old.task.shape()), has_changed)) {
      circuits.push_back(std::move(old));
      continue;
    }
    CircuitBudget budget = old.budget;
    budget.multiply_adds = std::min(budget.multiply_adds, work_left);
    std::optional<MadeCircuit> made =
        make_circuit(model, executor, {old.task, budget, old.time_without, old.joins, false}, stop);
    if (rewired && !old.joins.empty() && (!made || made->circuit.time > kSlowerForASearch * old.time)) {
      std::optional<MadeCircuit> afresh = make_circuit(model, executor, {old.task, budget, old.time_without}, stop);
      if (afresh && (!made || afresh->circuit.time < made->circuit.time)) made = std::move(afresh);
    }
    if (!made) {
      dropped += std::max<std::size_t>(old.specs.size(), 1);
      continue;
    }
    work_left -= made->build_multiply_adds;
    made->circuit.budget = old.budget;
    for (const LookupSpec& spec : made->circuit.specs)
      recomputed += std::ranges::any_of(spec.tables, has_changed) ? 1 : 0;
    circuits.push_back(std::move(made->circuit));
  }
}

}  // namespace foresum::detail
