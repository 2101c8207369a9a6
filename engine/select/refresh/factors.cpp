#include <algorithm>
#include <optional>
#include <utility>

#include "engine/plan/stored/factor_index.hpp"
#include "engine/plan/tree/lattice.hpp"
#include "engine/select/refresh/refresh.hpp"
#include "engine/store/build.hpp"
#include "engine/store/store_image.hpp"

namespace foresum::detail {
namespace {

bool orders_its_variables(const Model& model, const TreeSpec& tree) {
  std::vector<VariableId> variables = hidden_variables(model, {tree.tables, {}});
  std::vector<VariableId> order = tree.order;
  std::sort(variables.begin(), variables.end());
  std::sort(order.begin(), order.end());
  return variables == order;
}

bool is_a_node(const Lattice& lattice, const FactorSpec& spec) {
  for (std::size_t tree = 0; tree < lattice.size(); ++tree) {
    if (lattice[tree].find(spec)) return true;
  }
  return false;
}

/// No query can use a factor that sums a variable out without that variable's table.
void add_lacking_tables(const Model& model, FactorSpec& spec) {
  for (std::size_t count = 0; count != spec.tables.size();) {
    count = spec.tables.size();
    for (const VariableId variable : hidden_variables(model, spec)) spec.tables.emplace_back(variable);
    std::sort(spec.tables.begin(), spec.tables.end());
    spec.tables.erase(std::unique(spec.tables.begin(), spec.tables.end()), spec.tables.end());
  }
}

}  // namespace

void Refresh::factors(StoreContents& store) {
  const Stop stop{control.cancel};
  std::optional<Lattice> lattice;
  if (rewired && !store.trees.empty()) {
    std::erase_if(store.trees, [&](const TreeSpec& tree) { return !orders_its_variables(model, tree); });
    if (store.method == Method::tree) lattice.emplace(model, store.trees, Effort{1, &stop, nullptr});
  }
  std::vector<StoredValues> values = std::exchange(store.values, {});
  std::vector<FactorSpec> specs = std::exchange(store.specs, {});
  for (std::size_t factor = 0; factor < specs.size(); ++factor) {
    stop.check();
    FactorSpec& spec = specs[factor];
    const bool stale = std::ranges::any_of(spec.tables, [&](TableId table) { return changed[table]; });
    if (stale && rewired && !lattice && model.normalized) add_lacking_tables(model, spec);
    if (rewired && !(fits(model, spec) && (!lattice || is_a_node(*lattice, spec)))) {
      ++dropped;
      continue;
    }
    store.specs.push_back(std::move(spec));
    store.values.push_back(stale ? StoredValues{} : std::move(values[factor]));
  }
  const BuildSummary built = build_factors(model, executor, store, work_left, control);
  work_left -= built.multiply_adds;
  recomputed += built.built;
  dropped += built.dropped;
}

}  // namespace foresum::detail
