#include "engine/store/renumber.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/model/text.hpp"

namespace foresum::detail {
namespace {

/// For each variable of `image`, its number in `network`. Helper variables have no names, and keep their places.
std::vector<std::uint32_t> new_numbers(const Network& network, const StoreImage& image) {
  const auto refuse = [&](const std::string& cause) {
    throw Error(ErrorKind::store,
                fmt::format("{}: the store cannot be refreshed, since {}; materialize it again", image.source, cause));
  };
  const Model& model = network.model();
  std::vector<std::uint32_t> numbers(image.cardinality.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  std::vector<bool> matched(model.visible_count);
  for (std::size_t old = 0; old < image.variable_names.size(); ++old) {
    const std::optional<VariableId> variable = network.find(image.variable_names[old]);
    if (!variable) refuse(fmt::format("the network has no variable {}", quote(image.variable_names[old])));
    if (matched[*variable]) refuse("it is damaged");
    matched[*variable] = true;
    numbers[old] = *variable;
  }
  if (const auto added = std::find(matched.begin(), matched.end(), false); added != matched.end())
    refuse(fmt::format("the variable {} is new", quote(network.variables()[added - matched.begin()].name)));
  if (image.directed != model.directed || image.table_count != model.tables.size() ||
      image.cardinality.size() != model.cardinality.size()) {
    refuse("the network has other potentials or other noisy-MAX nodes");
  }
  return numbers;
}

class Renumbering {
 public:
  Renumbering(const Model& model, std::vector<std::uint32_t> numbers) : model_(model), numbers_(std::move(numbers)) {}

  void apply(StoreContents& store) const {
    for (TreeSpec& tree : store.trees) {
      tables(tree.tables);
      variables(tree.order);
    }
    for (FactorSpec& spec : store.specs) {
      tables(spec.tables);
      variables(spec.scope);
    }
    for (ConditionalSpec& spec : store.families.conditionals) {
      spec.variable = VariableId(numbers_[spec.variable]);
      variables(spec.context);
      while (spec.group > model_.cardinality[spec.variable]) spec.group /= 2;
    }
    for (Shape& shape : store.families.planned) {
      for (auto* list : {&shape.free, &shape.observed, &shape.weighted}) sorted_variables(*list);
    }
    for (ScoringCircuit& scoring : store.circuits) {
      sorted_variables(scoring.task.targets);
      for (CaseColumn& column : scoring.task.columns) {
        column.variable = VariableId(numbers_[column.variable]);
        column.states = model_.cardinality[column.variable];
      }
      std::ranges::sort(scoring.task.columns, {},
                        [](const CaseColumn& column) { return std::size_t{column.variable}; });
      // Its leaves are numbered in the order of the variables.
      if (!std::ranges::is_sorted(numbers_)) scoring.joins.clear();
    }
  }

 private:
  void variables(std::vector<VariableId>& list) const {
    for (VariableId& variable : list) variable = VariableId(numbers_[variable]);
  }

  void sorted_variables(std::vector<VariableId>& list) const {
    variables(list);
    std::sort(list.begin(), list.end());
  }

  /// The potentials of a Markov model belong to no variable.
  void tables(std::vector<TableId>& list) const {
    if (!model_.directed) return;
    for (TableId& table : list) table = TableId(numbers_[table]);
    std::sort(list.begin(), list.end());
  }

  const Model& model_;
  std::vector<std::uint32_t> numbers_;
};

}  // namespace

StoreContents renumbered_for(const Network& network, const StoreImage& image) {
  StoreContents store = image.contents;
  Renumbering(network.model(), new_numbers(network, image)).apply(store);
  return store;
}

}  // namespace foresum::detail
