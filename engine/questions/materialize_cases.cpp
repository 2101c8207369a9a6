#include <algorithm>
#include <chrono>
#include <utility>

#include "engine/plan/circuit/circuit_cost.hpp"
#include "engine/plan/cost_model.hpp"
#include "engine/questions/budget.hpp"
#include "engine/select/circuit/select_circuit.hpp"
#include "engine/session/cases/choose_scorer.hpp"
#include "foresum/predict.hpp"

namespace foresum {
namespace {

/// A store is made once for many tables.
constexpr double kRowsForAStore = 1e7;

detail::CircuitBudget circuit_budget(const MaterializeOptions& options, const EngineOptions& engine) {
  detail::check_budget(options);
  if (options.lattice > 0 || options.tune_order) {
    throw Error(ErrorKind::query, "a lattice and a tuned order are for queries under the method tree, not for cases");
  }
  detail::CircuitBudget budget{
      .bytes = engine.memory_limit / 2, .multiply_adds = options.max_work, .rows = kRowsForAStore};
  if (options.bytes) budget.bytes = std::min(budget.bytes, *options.bytes);
  if (options.count) budget.tables = *options.count;
  return budget;
}

/// Of the command on a table like this one. Without a store, it would plan, and might build a circuit for itself.
double speedup_on(const detail::Call& call, const detail::CaseTable& table, const detail::ScoringCircuit& stored) {
  constexpr double kRowsSpentOnPlanning = 20;
  const auto rows = static_cast<double>(table.valid_rows().size());
  double without = stored.time_without;
  if (const auto own = make_circuit(call.model(), call.executor(), {stored.task, own_budget(call, rows), without},
                                    {call.control().cancel})) {
    without = own->circuit.time + own->making / rows;
  }
  without += (kRowsSpentOnPlanning * stored.time_without + 1000.0 * static_cast<double>(stored.joins.size())) / rows;
  const auto columns = static_cast<double>(table.cases().columns.size());
  const auto numbers = static_cast<double>(stored.circuit.outputs.size());
  // Of a target's many states, most are ruled out as a rule, and a zero prints at once.
  const double text = detail::time_to_read_row(columns) + detail::time_to_print(std::min(numbers, 8 + numbers / 8));
  const double around = text + detail::row_time(columns, numbers);
  return std::max(1.0, (around + without) / (around + stored.time));
}

}  // namespace

MaterializeSummary materialize_cases(Engine& engine, const Cases& cases, std::span<const VariableId> targets,
                                     const MaterializeOptions& options, const Control& control) {
  using detail::Snapshot;
  MaterializeSummary summary;
  engine.state().update(control, [&](const std::shared_ptr<const Snapshot>& old, const Control& allowed) {
    const auto start = std::chrono::steady_clock::now();
    summary = {};
    const detail::CircuitBudget budget = circuit_budget(options, engine.options());
    if (old->store().method != Method::automatic)
      throw Error(ErrorKind::query, "a store for cases needs the method auto");
    const detail::CaseTable table(old->network(), cases, targets);
    if (table.valid_rows().empty()) throw Error(ErrorKind::query, "there is no case to learn from");

    // A sample of a few rows is planned for as the long table that it stands for.
    constexpr std::size_t kLeastRows = 128;
    detail::RowList rows = table.valid_rows();
    for (std::size_t next = 0; rows.size() < kLeastRows; ++next)
      rows.push_back(table.valid_rows()[next % table.valid_rows().size()]);
    detail::Call call(engine.state(), allowed);
    const detail::BlockScorer blocks(call, table, rows);
    const auto count = static_cast<double>(table.valid_rows().size());
    summary.multiply_adds_before = summary.multiply_adds_after = count * blocks.multiply_adds();

    detail::StoreContents store;
    const detail::CircuitRequest request{with_cheap_gaps(old->model(), table.task()), budget, blocks.time()};
    auto made =
        budget.tables == 0 ? std::nullopt : make_circuit(old->model(), call.executor(), request, {control.cancel});
    if (made) {
      summary.factors = made->circuit.specs.size();
      summary.bytes = made->circuit.circuit.bytes();
      summary.build_seconds = made->build_seconds;
      summary.build_multiply_adds = made->build_multiply_adds;
      summary.multiply_adds_after = count * made->circuit.circuit.multiply_adds();
      summary.expected_speedup = speedup_on(call, table, made->circuit);
      store.circuits.push_back(std::move(made->circuit));
      if (allowed.progress && summary.factors > 0) allowed.progress(summary.factors, summary.factors);
    }
    summary.select_seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() - summary.build_seconds;
    return std::make_shared<const Snapshot>(old->network(), std::move(store));
  });
  return summary;
}

}  // namespace foresum
