#include "foresum/refresh.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>

#include "engine/model/text.hpp"
#include "engine/questions/budget.hpp"
#include "engine/select/refresh/refresh.hpp"
#include "engine/session/engine_state.hpp"
#include "engine/store/renumber.hpp"

namespace foresum {
namespace {

using SharedSnapshot = std::shared_ptr<const detail::Snapshot>;

RefreshSummary bring_up_to_date(detail::StoreContents& store, detail::Refresh refresh) {
  if (std::find(refresh.changed.begin(), refresh.changed.end(), true) != refresh.changed.end()) {
    refresh.families(store.families);
    refresh.circuits(store.circuits);
    refresh.factors(store);
  }
  std::size_t factors = store.specs.size() + store.families.conditionals.size();
  for (const detail::ScoringCircuit& scoring : store.circuits) factors += scoring.specs.size();
  return {factors, detail::stored_bytes(store), refresh.recomputed, refresh.dropped};
}

/// Swaps in the network that `next` makes of the current one, with the store to match. `is_new` compares the numbers
/// of a table.
RefreshSummary swap_network(Engine& engine, const Control& control, const std::function<Network(const Network&)>& next,
                            bool (*is_new)(const detail::Table&, const detail::Table&)) {
  detail::EngineState& state = engine.state();
  RefreshSummary summary;
  state.update(control, [&](const SharedSnapshot& old, const Control& allowed) {
    Network network = next(old->network());
    const detail::Model& before = old->model();
    const detail::Model& after = network.model();
    // Where rows did not sum to 1, every sum held tables that it no longer needs.
    bool rewired = after.normalized && !before.normalized;
    std::vector<bool> changed(after.tables.size(), rewired);
    for (std::size_t table = 0; table < changed.size(); ++table) {
      const bool other_axes = before.tables[table].scope != after.tables[table].scope;
      changed[table] = changed[table] || other_axes || is_new(before.tables[table], after.tables[table]);
      rewired = rewired || other_axes;
    }
    detail::StoreContents store = old->store();
    summary = bring_up_to_date(store, {after, state.executor(), allowed, std::move(changed), rewired,
                                       std::numeric_limits<double>::infinity()});
    return std::make_shared<const detail::Snapshot>(std::move(network), std::move(store), state.options().heuristic);
  });
  return summary;
}

void check_same_variables(const Network& old, const Network& refitted) {
  const auto refuse = [](const std::string& cause) {
    throw Error(ErrorKind::input,
                fmt::format("the refitted network has {}, so it cannot replace the tables of a running "
                            "engine; make a new engine for it, and refresh the store there",
                            cause));
  };
  const std::vector<Variable>& before = old.variables();
  const std::vector<Variable>& after = refitted.variables();
  if (before.size() != after.size()) refuse(fmt::format("{} variables in place of {}", after.size(), before.size()));
  for (std::size_t place = 0; place < before.size(); ++place) {
    const std::string& name = before[place].name;
    if (after[place].name != name)
      refuse(fmt::format("{} in the place of {}", detail::quote(after[place].name), detail::quote(name)));
    if (after[place].states != before[place].states || after[place].edges != before[place].edges)
      refuse(fmt::format("other states or bins for {}", detail::quote(name)));
  }
  if (old.is_directed() != refitted.is_directed() || old.model().cardinality != refitted.model().cardinality ||
      old.model().tables.size() != refitted.model().tables.size()) {
    refuse("other potentials or other noisy-MAX nodes");
  }
}

}  // namespace

RefreshSummary replace_tables(Engine& engine, std::span<const NewTable> tables, Rows rows, const Control& control) {
  const auto next = [&](Network network) {
    std::vector<bool> named(network.variables().size());
    for (const NewTable& table : tables) {
      network = network.with_table(table.variable, table.values, rows);
      if (named[table.variable]) {
        throw Error(ErrorKind::query, fmt::format("there are two new tables for {}",
                                                  detail::quote(network.variables()[table.variable].name)));
      }
      named[table.variable] = true;
    }
    return network;
  };
  // The networks share all other tables.
  return swap_network(engine, control, next,
                      [](const detail::Table& a, const detail::Table& b) { return a.values != b.values; });
}

RefreshSummary replace_tables(Engine& engine, const Network& refitted, const Control& control) {
  const auto next = [&](const Network& old) {
    check_same_variables(old, refitted);
    return refitted;
  };
  return swap_network(engine, control, next,
                      [](const detail::Table& a, const detail::Table& b) { return *a.values != *b.values; });
}

std::size_t replace_table(Engine& engine, VariableId variable, std::vector<double> values, Rows rows,
                          const Control& control) {
  const NewTable table{variable, std::move(values)};
  return replace_tables(engine, {&table, 1}, rows, control).recomputed;
}

RefreshSummary refresh_store(Engine& engine, const Store& store, double max_work, const Control& control) {
  detail::check_build_work(max_work);
  detail::EngineState& state = engine.state();
  RefreshSummary summary;
  state.update(control, [&](const SharedSnapshot& old, const Control& allowed) {
    const detail::Model& model = old->model();
    detail::StoreContents contents = detail::renumbered_for(old->network(), store.image());
    // A store does not list its network's tables or arcs, so any of them may be new.
    summary = bring_up_to_date(
        contents, {model, state.executor(), allowed, std::vector<bool>(model.tables.size(), true), true, max_work});
    return std::make_shared<const detail::Snapshot>(old->network(), std::move(contents), state.options().heuristic);
  });
  return summary;
}

}  // namespace foresum
