#include "engine/store/store_image.hpp"

#include <fmt/format.h>
#include <xxhash.h>

#include <algorithm>

namespace foresum::detail {
namespace {

std::vector<VariableId> variables_of(const Model& model, const std::vector<TableId>& tables) {
  std::vector<VariableId> variables;
  for (const TableId table : tables) {
    variables.insert(variables.end(), model.tables[table].scope.begin(), model.tables[table].scope.end());
  }
  std::sort(variables.begin(), variables.end());
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  return variables;
}

std::vector<VariableId> sorted(std::vector<VariableId> variables) {
  std::sort(variables.begin(), variables.end());
  return variables;
}

}  // namespace

std::uint64_t stored_bytes(const StoreContents& store) {
  std::uint64_t bytes = store.families.bytes();
  for (const StoredValues& values : store.values) bytes += values.count * sizeof(double);
  for (const ScoringCircuit& scoring : store.circuits) bytes += scoring.circuit.bytes();
  return bytes;
}

bool fits(const Model& model, const FactorSpec& spec) {
  if (spec.tables.empty() || spec.tables.back() >= model.tables.size()) return false;
  const std::vector<VariableId> variables = variables_of(model, spec.tables);
  const std::vector<VariableId> scope = sorted(spec.scope);
  return std::includes(variables.begin(), variables.end(), scope.begin(), scope.end());
}

Fingerprint fingerprint(const Model& model) {
  std::vector<std::uint64_t> words = {model.directed, model.cardinality.size(), model.tables.size()};
  words.insert(words.end(), model.cardinality.begin(), model.cardinality.end());
  for (const Table& table : model.tables) {
    words.push_back(table.scope.size());
    words.insert(words.end(), table.scope.begin(), table.scope.end());
    const XXH128_hash_t values = XXH3_128bits(table.values->data(), table.values->size() * sizeof(double));
    words.insert(words.end(), {values.low64, values.high64});
  }
  const XXH128_hash_t all = XXH3_128bits(words.data(), words.size() * sizeof(std::uint64_t));
  return {all.low64, all.high64};
}

StoreImage make_image(const Network& network, StoreContents contents) {
  const Model& model = network.model();
  StoreImage image;
  image.source = "store";
  image.fingerprint = fingerprint(model);
  image.network_name = network.name();
  image.directed = model.directed;
  image.table_count = model.tables.size();
  image.cardinality = model.cardinality;
  for (const Variable& variable : network.variables()) image.variable_names.push_back(variable.name);
  image.contents = std::move(contents);
  return image;
}

void check_fits(const StoreImage& image, const Network& network) {
  const Model& model = network.model();
  const auto refuse = [&](const std::string& cause) {
    throw Error(ErrorKind::store, fmt::format("{}: {}; materialize it again", image.source, cause));
  };
  if (image.cardinality != model.cardinality || image.table_count != model.tables.size()) {
    refuse(fmt::format("the store was made for another network ('{}', of {} variables)", image.network_name,
                       image.variable_names.size()));
  }
  if (image.fingerprint != fingerprint(model)) {
    throw Error(ErrorKind::store,
                image.source +
                    ": the store was made for another network, or for this one with other tables or another "
                    "rule for rows; refresh it, or materialize it again");
  }

  const StoreContents& store = image.contents;
  for (const TreeSpec& tree : store.trees) {
    if (sorted(tree.order) != variables_of(model, tree.tables)) {
      refuse("the store is damaged: an order does not list the variables of its tables");
    }
  }
  for (const FactorSpec& spec : store.specs) {
    if (!fits(model, spec)) refuse("the store is damaged: a factor has an axis that none of its tables has");
  }
}

}  // namespace foresum::detail
