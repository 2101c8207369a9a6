#include "foresum/store.hpp"

#include <fmt/format.h>

#include "engine/session/engine_state.hpp"
#include "engine/store/store_file.hpp"
#include "foresum/io.hpp"

namespace foresum {
namespace {

using detail::Snapshot;
using detail::StoreImage;

Store store_of(StoreImage image) { return Store(std::make_shared<const StoreImage>(std::move(image))); }

}  // namespace

Store Store::load(const std::string& path, const StoreLoadOptions& options) {
  return store_of(detail::read_store(path, options.map));
}

bool Store::is_store_file(const std::string& path) { return detail::has_store_magic(path); }

void Store::save(const std::string& path) const {
  constexpr std::size_t kGathered = std::size_t{1} << 16;
  OutputFile file(path);
  std::string small;
  detail::write_store(*image_, [&](std::string_view bytes) {
    if (small.size() + bytes.size() <= kGathered) return void(small += bytes);
    file.write(small);
    small.clear();
    file.write(bytes);
  });
  file.write(small);
  file.commit();
}

Store Store::from_bytes(std::string_view bytes) {
  return store_of(detail::parse_store(std::as_bytes(std::span(bytes))));
}

std::string Store::to_bytes() const {
  std::string bytes;
  detail::write_store(*image_, [&](std::string_view piece) { bytes += piece; });
  return bytes;
}

StoreDescription Store::describe() const {
  const StoreImage& image = *image_;
  const detail::StoreContents& store = image.contents;
  const auto name = [&](std::size_t number, bool is_variable) {
    return is_variable && number < image.variable_names.size() ? image.variable_names[number]
                                                               : fmt::format("#{}", number);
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
    for (const detail::TableId table : store.specs[index].tables) factor.tables.push_back(name(table, image.directed));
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
      for (const detail::TableId table : spec.tables) factor.tables.push_back(name(table, image.directed));
      factor.bytes = lookup.cells.count * sizeof(double);
      factor.kind = FactorKind::look_up;
    }
  }
  return description;
}

void use_store(Engine& engine, const Store& store) {
  engine.state().update({}, [&](const std::shared_ptr<const Snapshot>& old, const Control& /*control*/) {
    detail::check_fits(store.image(), old->network());
    return std::make_shared<const Snapshot>(old->network(), store.image().contents);
  });
}

Store current_store(const Engine& engine) {
  const std::shared_ptr<const Snapshot> snapshot = engine.state().snapshot();
  return store_of(detail::make_image(snapshot->network(), snapshot->whole_store({})));
}

}  // namespace foresum
