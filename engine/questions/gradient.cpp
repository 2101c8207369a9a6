#include "engine/questions/gradient.hpp"

#include <algorithm>

#include "engine/model/catalog.hpp"
#include "engine/model/strides.hpp"
#include "engine/plan/prune.hpp"
#include "engine/session/noisy/product_pass.hpp"
#include "engine/session/simplified/way.hpp"

namespace foresum::detail {

Gradient::Gradient(const ConditionedCall& call, Part part, const Query& query) : model_(call.model()) {
  bind_request(model_, query, part, request_);
  if (request_.contradictory) return;
  Way taken;
  outputs_ = run_way(call, choose_way(call, Question::gradient, request_), Question::gradient, request_, &taken);
  product_ = taken.product;
  tables_ = product_ ? product_->tables() : relevant_tables(model_, request_.shape);
}

std::vector<Scaled> Gradient::by_table(VariableId variable) const {
  const TableId table(variable);
  if (!product_) return by_cells(table);
  const auto copy = product_->form().copy_of.find(table);
  if (copy == product_->form().copy_of.end()) return std::vector<Scaled>(model_.tables[table].values->size());
  return by_cells(copy->second);
}

std::vector<Scaled> Gradient::by_noisy_parameters(VariableId child) const {
  if (!product_ || !product_->form().parameters_of.contains(child)) return through_chain(child);
  std::vector<Scaled> derivatives;
  for (const TableId table : product_->form().parameters_of.at(child)) {
    const std::vector<Scaled> part = by_cells(table);
    derivatives.insert(derivatives.end(), part.begin(), part.end());
  }
  return derivatives;
}

std::vector<Scaled> Gradient::by_cells(TableId table) const {
  const Model& model = product_ ? product_->form().model : model_;
  std::vector<Scaled> derivatives(model.tables[table].values->size());
  const auto place = std::ranges::lower_bound(tables_, table);
  if (place == tables_.end() || *place != table) return derivatives;
  const Factor& output = outputs_[place - tables_.begin()];

  // Entries that disagree with the observed states are not in the sum.
  const std::vector<VariableId>& scope = model.tables[table].scope;
  const std::vector<VariableId>& observed = request_.shape.observed;
  std::vector<VariableId> open;
  std::size_t base = 0;
  for (const VariableId variable : scope) {
    const auto at = std::ranges::lower_bound(observed, variable);
    if (at != observed.end() && *at == variable) {
      base += request_.evidence.states[at - observed.begin()] * stride_of(model, scope, variable);
    } else {
      open.push_back(variable);
    }
  }
  const std::vector<std::size_t> entries = cells_along(model, scope, open);
  const std::vector<std::size_t> cells = cells_along(model, output.scope, open);
  for (std::size_t i = 0; i < entries.size(); ++i) derivatives[base + entries[i]] = output.at(cells[i]);
  return derivatives;
}

// A link's cell (before, parent's state, after) is the sum of the effects of all draws with min(before, draw) = after.
// Where the leak is folded into the first link, that has no axis for `before`, and is weighted by the leak instead.
std::vector<Scaled> Gradient::through_chain(VariableId child) const {
  const NoisyMax& node = *model_.catalog->noisy_max(child);
  const std::size_t states = node.leak.size();
  const std::vector<TableId> chain = chain_of(model_, child);
  const std::size_t first = chain.size() - node.effects.size();
  std::vector<Scaled> by_leak = first > 0 ? by_table(VariableId(chain[0])) : std::vector<Scaled>(states);
  std::vector<Scaled> derivatives;
  for (std::size_t i = first; i < chain.size(); ++i) {
    const std::vector<Scaled> by_link = by_table(VariableId(chain[i]));
    const std::vector<double>& effect = node.effects[i - first];
    for (std::size_t cell = 0; cell < effect.size(); ++cell) {
      const std::size_t draw = cell % states;
      Scaled& derivative = derivatives.emplace_back();
      for (std::size_t before = 0; before < states; ++before) {
        const Scaled by_cell = by_link[(i > 0 ? before * effect.size() : 0) + cell - draw + std::min(before, draw)];
        derivative = derivative + (i > 0 ? by_cell : by_cell * Scaled{node.leak[before], 0});
        if (i == 0) by_leak[before] = by_leak[before] + by_cell * Scaled{effect[cell], 0};
      }
    }
  }
  derivatives.insert(derivatives.end(), by_leak.begin(), by_leak.end());
  return derivatives;
}

}  // namespace foresum::detail
