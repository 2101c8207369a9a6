#include "engine/execute/family/family.hpp"

#include "engine/model/strides.hpp"

namespace foresum::detail {

Conditional::Conditional(const ConditionalLayout& layout, bool listed, const double* cells)
    : values(cells),
      prior(cells + layout.prior),
      marginal(cells + layout.marginal),
      cumulative(cells + layout.cumulative),
      starts(listed ? reinterpret_cast<const std::uint32_t*>(cells + layout.indices) : nullptr),
      columns(listed ? starts + layout.states + 1 : nullptr),
      groups(static_cast<std::uint32_t>(layout.groups)) {}

void Family::Node::lay_along(const Model& model, const ConditionalSpec& parent, const ConditionalSpec& own) {
  const auto shared = std::span(own.context).subspan(1);
  row_cells = static_cast<std::uint32_t>(count_cells(model, shared));
  const std::vector<std::size_t> cells = cells_along(model, shared, parent.context);
  cell_of_column.assign(cells.begin(), cells.end());
  const ColumnRun along = run_of(model.cardinality, parent, own);
  run = along.length;
  contiguous = along.contiguous;
}

Family::Family(const Model& model, std::span<const ConditionalSpec> conditionals, std::span<const StoredValues> values,
               std::span<const std::uint32_t> members)
    : tree_(model.cardinality, conditionals, members) {
  nodes_.reserve(members.size());
  for (const FamilyTree::Node& shape : tree_.nodes()) {
    const std::uint32_t member = members[nodes_.size()];
    const ConditionalSpec& spec = conditionals[member];
    Node node{{layout_of(model.cardinality, spec), shape.listed, values[member].cells.get()}};
    if (spec.context.size() > 1) node.lay_along(model, conditionals[members[shape.parent]], spec);
    nodes_.push_back(std::move(node));
  }
}

}  // namespace foresum::detail
