#include "engine/plan/noisy/product_form.hpp"

#include <algorithm>
#include <memory>
#include <set>
#include <utility>

#include "engine/plan/noisy/cascades.hpp"

namespace foresum::detail {
namespace {

using SharedCells = std::shared_ptr<const std::vector<double>>;

SharedCells shared_cells(std::vector<double> values) {
  return std::make_shared<const std::vector<double>>(std::move(values));
}

class ProductFormWriter {
 public:
  ProductFormWriter(const Model& model, const Shape& shape, std::span<const State> states, bool for_derivatives)
      : model_(model), shape_(shape), states_(states), for_derivatives_(for_derivatives) {}

  ProductForm write(std::span<const NoisyNode> nodes) && {
    const Cascades found = find_cascades(model_, nodes, shape_, !for_derivatives_);
    form_.model.cardinality = model_.cardinality;
    form_.shape = {shape_.free, shape_.observed, shape_.weighted};
    for (const std::uint32_t uses : found.uses) form_.is_kept.push_back(uses > 0);
    for (const TableId id : found.other_tables) {
      const Table& table = model_.tables[id];
      form_.copy_of[id] = add_table(table.scope, table.values, false);
      if (!for_derivatives_) note_impossible_states(table);
    }
    for (const Cascade& cascade : found.cascades) add_cascade(cascade, found.uses[cascade.nodes.front()->child] == 1);
    form_.model.visible_count = form_.model.cardinality.size();
    return std::move(form_);
  }

 private:
  [[nodiscard]] const State* observed_state(VariableId variable) const {
    const auto place = std::ranges::lower_bound(shape_.observed, variable);
    return place != shape_.observed.end() && *place == variable ? &states_[place - shape_.observed.begin()] : nullptr;
  }

  /// The zeros of a table with one unobserved variable are findings too: files put a leak in such a table.
  void note_impossible_states(const Table& table) {
    std::vector<std::pair<VariableId, std::size_t>> open;
    std::size_t first = 0;
    std::size_t stride = table.values->size();
    for (const VariableId variable : table.scope) {
      stride /= model_.cardinality[variable];
      if (const State* state = observed_state(variable)) {
        first += *state * stride;
      } else {
        open.emplace_back(variable, stride);
      }
    }
    if (open.size() != 1) return;
    const auto [variable, step] = open.front();
    for (State state = 0; state < model_.cardinality[variable]; ++state) {
      if ((*table.values)[first + state * step] == 0) impossible_.emplace(variable, state);
    }
  }

  /// The j whose G(j) some possible state of the child needs; never none.
  [[nodiscard]] std::vector<std::size_t> thresholds_of(const NoisyNode& node) const {
    const State* observed = observed_state(node.child);
    const auto is_possible = [&](std::size_t level) {
      const auto state = static_cast<State>(node.level_of(level));
      return observed != nullptr ? state == *observed : !impossible_.contains({node.child, state});
    };
    std::vector<std::size_t> thresholds;
    for (std::size_t level = 0; level < node.levels(); ++level) {
      if (is_possible(level) || (level > 0 && is_possible(level - 1))) thresholds.push_back(level);
    }
    if (thresholds.empty()) thresholds.push_back(0);
    return thresholds;
  }

  /// The states of a child that nothing else sees add up to G(0).
  void add_cascade(const Cascade& cascade, bool unseen) {
    const NoisyNode& last = *cascade.nodes.front();
    const std::size_t levels = last.levels();
    const std::vector<std::size_t> thresholds = unseen ? std::vector<std::size_t>{0} : thresholds_of(last);
    std::vector<double> within;
    std::vector<double> differences;
    for (const std::size_t least : thresholds) {
      for (std::size_t i = 0; i < levels; ++i) {
        within.push_back(i >= least ? 1 : 0);
        differences.push_back((last.level_of(i) == least ? 1 : 0) - (last.level_of(i) + 1 == least ? 1 : 0));
      }
    }
    const VariableId threshold = add_variable(thresholds.size());
    add_table({threshold, last.child}, shared_cells(std::move(differences)), true);
    form_.is_kept[last.child] = !unseen;

    const SharedCells shared_within = shared_cells(std::move(within));
    const auto add_cause = [&](std::vector<VariableId> scope, const std::vector<double>& effect) {
      scope.push_back(add_variable(levels));
      add_table({threshold, scope.back()}, shared_within, true);
      const TableId table = add_table(std::move(scope), shared_cells(effect), false);
      if (for_derivatives_) form_.parameters_of[last.child].push_back(table);
    };
    for (const Cascade::Cause& cause : cascade.causes) add_cause({cause.parent()}, cause.effect());
    for (const NoisyNode* node : cascade.nodes) {
      if (for_derivatives_ || has_leak(node->parameters)) add_cause({}, node->parameters.leak);
      if (node != &last) form_.is_kept[node->child] = false;
    }
  }

  VariableId add_variable(std::size_t states) {
    form_.model.cardinality.push_back(static_cast<std::uint32_t>(states));
    return VariableId(form_.model.cardinality.size() - 1);
  }

  TableId add_table(std::vector<VariableId> scope, SharedCells values, bool is_constant) {
    form_.model.tables.push_back({std::move(scope), std::move(values)});
    form_.is_constant.push_back(is_constant);
    return TableId(form_.model.tables.size() - 1);
  }

  const Model& model_;
  const Shape& shape_;
  std::span<const State> states_;
  bool for_derivatives_;
  std::set<std::pair<VariableId, State>> impossible_;
  ProductForm form_;
};

}  // namespace

ProductForm make_product_form(const Model& model, std::span<const NoisyNode> nodes, const Shape& shape,
                              std::span<const State> states, bool for_derivatives) {
  return ProductFormWriter(model, shape, states, for_derivatives).write(nodes);
}

}  // namespace foresum::detail
