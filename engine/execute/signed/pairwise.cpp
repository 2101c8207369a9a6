#include "engine/execute/signed/pairwise.hpp"

#include <algorithm>
#include <utility>

namespace foresum::detail {
namespace {

std::vector<bool> nodes_that_feed_outputs(const Plan& plan) {
  std::vector<bool> needed(plan.size());
  for (const NodeId output : plan.outputs()) needed[output] = true;
  for (std::size_t index = plan.size(); index-- > 0;) {
    if (!needed[index]) continue;
    for (const NodeId operand : plan.operands(NodeId(index))) needed[operand] = true;
  }
  return needed;
}

/// Multiplies the smallest operands first.
NodeId add_in_pairs(Plan& plan, std::vector<NodeId> operands, std::span<const VariableId> eliminate) {
  std::ranges::stable_sort(operands, {}, [&](NodeId operand) { return plan.node(operand).cells; });
  std::span<NodeId> left = operands;
  for (; left.size() > 2; left = left.subspan(1)) left[1] = plan.add_step(left.first(2), {});
  return plan.add_step(left, eliminate);
}

std::size_t dense_stride(const Plan& plan, NodeId node, VariableId variable) {
  std::size_t stride = 1;
  for (const VariableId axis : plan.scope(node)) {
    if (axis == variable) return stride;
    stride *= plan.model().cardinality[axis];
  }
  return 0;
}

}  // namespace

PairwisePlan::PairwisePlan(const Plan& original) : plan(original.model(), original.shape()) {
  const std::vector<bool> needed = nodes_that_feed_outputs(original);
  std::vector<NodeId> copies(original.size());
  // An input is copied just before the step that reads it, so that it takes no memory until then.
  const auto copy_of = [&](NodeId id) {
    const Plan::Node& node = original.node(id);
    if (node.kind == NodeKind::step) return copies[id];
    return node.kind == NodeKind::table ? plan.add_table(TableId(node.source)) : plan.add_likelihood(node.source);
  };
  for (std::size_t index = 0; index < original.size(); ++index) {
    const NodeId id(index);
    if (!needed[id] || original.node(id).kind != NodeKind::step) continue;
    std::vector<NodeId> operands;
    for (const NodeId operand : original.operands(id)) operands.push_back(copy_of(operand));
    copies[id] = add_in_pairs(plan, std::move(operands), original.eliminated(id));
  }
  for (const NodeId output : original.outputs()) plan.add_output(copy_of(output));

  last_use.resize(plan.size());
  for (std::size_t index = 0; index < plan.size(); ++index) {
    for (const NodeId operand : plan.operands(NodeId(index))) last_use[operand] = index;
  }
  for (const NodeId output : plan.outputs()) last_use[output] = plan.size();
  double cells = 0;
  for (std::size_t index = 0; index < plan.size(); ++index) {
    cells += plan.node(NodeId(index)).cells;
    peak_cells = std::max(peak_cells, cells);
    for (const NodeId operand : plan.operands(NodeId(index))) {
      if (last_use[operand] == index) cells -= plan.node(operand).cells;
    }
  }
}

std::vector<std::size_t> places_read(const Plan& plan, NodeId input, std::span<const State> states) {
  std::vector<std::size_t> places{0};
  for (const Plan::FixedAxis& axis : plan.fixed_axes(input)) places[0] += states[axis.observed] * axis.stride;
  for (std::size_t axis = 0; axis < plan.scope(input).size(); ++axis) {
    const std::size_t added = places.size() * (plan.model().cardinality[plan.scope(input)[axis]] - 1);
    for (std::size_t i = 0; i < added; ++i) places.push_back(places[i] + plan.strides(input)[axis]);
  }
  return places;
}

PairOffsets::PairOffsets(const Plan& plan, std::span<const VariableId> variables, std::span<const NodeId> nodes) {
  constexpr std::size_t kBlockCells = 256;
  for (const VariableId variable : variables) {
    Axis axis{plan.model().cardinality[variable]};
    for (std::size_t k = 0; k < nodes.size(); ++k) axis.strides[k] = dense_stride(plan, nodes[k], variable);
    if (within_block_.size() >= kBlockCells) {
      across_blocks_.push_back(axis);
      blocks_ *= axis.states;
      continue;
    }
    const std::size_t added = within_block_.size() * (axis.states - 1);
    for (std::size_t i = 0; i < added; ++i) {
      within_block_.push_back({within_block_[i][0] + axis.strides[0], within_block_[i][1] + axis.strides[1]});
    }
  }
}

PairOffsets::Offsets PairOffsets::start_of(std::size_t block) const {
  Offsets start = {};
  for (const Axis& axis : across_blocks_) {
    for (std::size_t k = 0; k < start.size(); ++k) start[k] += block % axis.states * axis.strides[k];
    block /= axis.states;
  }
  return start;
}

}  // namespace foresum::detail
