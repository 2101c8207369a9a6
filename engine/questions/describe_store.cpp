#include <fmt/format.h>

#include <span>

#include "engine/store/store_image.hpp"
#include "foresum/store.hpp"

namespace foresum {
namespace {

StoreDescription description_of(const detail::StoreImage& image, bool with_tables) {
  const detail::StoreContents& store = image.contents;
  const auto name = [&](std::size_t number, bool is_variable) {
    return is_variable && number < image.variable_names.size() ? image.variable_names[number]
                                                               : fmt::format("#{}", number);
  };
  const auto list_tables = [&](std::span<const detail::TableId> tables, StoredFactor& factor) {
    factor.table_count = tables.size();
    for (const detail::TableId table : tables.first(with_tables ? tables.size() : 0))
      factor.tables.push_back(name(table, image.directed));
  };
  StoreDescription description{store.method,
                               image.network_name,
                               fmt::format("{:016x}{:016x}", image.fingerprint[1], image.fingerprint[0]),
                               image.variable_names.size(),
                               store.method == Method::tree ? store.trees.size() : 0,
                               detail::stored_bytes(store),
                               {}};
  for (std::size_t index = 0; index < store.specs.size(); ++index) {
    StoredFactor& factor = description.factors.emplace_back();
    for (const VariableId variable : store.specs[index].scope) factor.scope.push_back(name(variable, true));
    list_tables(store.specs[index].tables, factor);
    factor.bytes = store.values[index].count * sizeof(double);
  }
  for (std::size_t index = 0; index < store.families.conditionals.size(); ++index) {
    const detail::ConditionalSpec& spec = store.families.conditionals[index];
    StoredFactor& factor = description.factors.emplace_back();
    factor.scope.push_back(name(spec.variable, true));
    for (const VariableId variable : spec.context) factor.scope.push_back(name(variable, true));
    factor.bytes = store.families.values[index].count * sizeof(double);
    factor.kind = spec.group > 0 ? FactorKind::cumulative : FactorKind::conditional;
  }
  for (const detail::ScoringCircuit& scoring : store.circuits) {
    for (const detail::LookupSpec& spec : scoring.specs) {
      const detail::LookupTable& lookup = scoring.circuit.lookups[spec.lookup];
      StoredFactor& factor = description.factors.emplace_back();
      for (const kernels::Digit& digit : lookup.digits)
        factor.scope.push_back(name(scoring.task.columns[digit.column].variable, true));
      list_tables(spec.tables, factor);
      factor.bytes = lookup.cells.count * sizeof(double);
      factor.kind = FactorKind::look_up;
    }
  }
  return description;
}

}  // namespace

StoreDescription Store::describe() const { return description_of(*image_, true); }

StoreDescription Store::describe_briefly() const { return description_of(*image_, false); }

}  // namespace foresum
