#include "engine/plan/passes/gradient_plan.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "engine/plan/contract.hpp"
#include "engine/plan/passes/outward_pass.hpp"
#include "engine/plan/prune.hpp"

namespace foresum::detail {

GradientPlan plan_gradient(const Model& model, const Shape& shape, Effort effort) {
  return plan_gradient(model, shape, relevant_tables(model, shape), effort);
}

GradientPlan plan_gradient(const Model& model, const Shape& shape, std::vector<TableId> tables, Effort effort) {
  constexpr double kPasses = 4;  // The sum and its derivatives together, in inward passes.
  GradientPlan gradient{Plan(model, shape), std::move(tables)};
  Plan tree(model, shape);
  const std::vector<NodeId> inputs = add_inputs(tree, relevant_tables(model, shape));
  tree.add_output(contract(tree, inputs, {}, Reduce::sum, effort.with_runs(kPasses * effort.runs)));
  std::vector<NodeId> wanted;
  std::ranges::copy_if(inputs, std::back_inserter(wanted), [&](NodeId input) {
    const Plan::Node& node = tree.node(input);
    return node.kind == NodeKind::table && std::ranges::binary_search(gradient.tables, TableId(node.source));
  });
  for (const NodeId output : add_gradients(gradient.plan, tree, wanted, effort)) gradient.plan.add_output(output);
  return gradient;
}

}  // namespace foresum::detail
