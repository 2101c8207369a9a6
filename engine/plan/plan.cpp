#include "engine/plan/plan.hpp"

#include <algorithm>
#include <utility>

#include "engine/model/per_thread.hpp"
#include "engine/model/turned.hpp"
#include "engine/plan/contains.hpp"

namespace foresum::detail {
namespace {

/// Room for one join. Each has two stamps of its own: for the listed variables, and for those that it has met.
struct JoinScratch {
  std::vector<std::uint64_t> stamps;
  std::uint64_t last_stamp = 0;
  Pool<VariableId> eliminated;
  std::vector<NodeId> operands;
};

}  // namespace

Plan::Plan(const Model& model, Shape shape) : model_(&model), shape_(std::move(shape)) {
  for (const VariableId variable : shape_.observed) maybe_observed_[variable % maybe_observed_.size()] = true;
}

void Plan::reserve(std::size_t inputs) {
  nodes_.reserve(2 * inputs + 1);
  variables_.room(8 * inputs);
  strides_.room(4 * inputs);
  operands_.room(2 * inputs);
  fixed_.room(2 * shape_.observed.size());
}

inline std::size_t Plan::observed_place(VariableId variable) const {
  const std::vector<VariableId>& observed = shape_.observed;
  // A binary search without branches, which would go at random.
  std::size_t place = 0;
  for (std::size_t count = observed.size(); count > 1; count -= count / 2) {
    place += observed[place + count / 2] <= variable ? count / 2 : 0;
  }
  return observed[place] == variable ? place : observed.size();
}

[[gnu::always_inline]] inline Plan::Node& Plan::add_input(NodeKind kind, std::size_t source,
                                                          std::span<const VariableId> axes,
                                                          std::span<const VariableId> constant_axes) {
  const std::uint32_t begin = variables_.size();
  const std::uint32_t fixed_begin = fixed_.size();
  VariableId* const variables = variables_.room(axes.size());
  std::uint32_t* const strides = strides_.room(begin - strides_.size() + axes.size()) + (begin - strides_.size());
  const std::uint32_t* const cardinality = model_->cardinality.data();

  // The scope is listed from the fastest axis to the slowest.
  std::uint32_t count = 0;
  std::uint32_t stride = 1;
  double cells = 1;
  for (const VariableId* axis = axes.data() + axes.size(); axis != axes.data();) {
    const VariableId variable = *--axis;
    const std::uint32_t states = cardinality[variable];
    const std::uint32_t own_stride = std::exchange(stride, stride * states);
    if (states == 1 || (!constant_axes.empty() && contains(constant_axes, variable))) continue;
    if (maybe_observed_[variable % maybe_observed_.size()]) {
      if (const std::size_t place = observed_place(variable); place < shape_.observed.size()) {
        fixed_.push_back({static_cast<std::uint32_t>(place), own_stride});
        continue;
      }
    }
    variables[count] = variable;
    strides[count++] = own_stride;
    cells *= states;
  }
  variables_.end_at(variables + count);
  strides_.end_at(strides + count);

  Node& node = nodes_.emplace_back();
  node.kind = kind;
  node.source = static_cast<std::uint32_t>(source);
  node.scope = {begin, count};
  node.fixed = {fixed_begin, fixed_.size() - fixed_begin};
  node.cells = cells;
  return node;
}

NodeId Plan::add_table(TableId table) {
  const NodeId id(nodes_.size());
  const Table& source = model_->tables[table];
  const bool sparse = source.nonzeros && !std::ranges::binary_search(shape_.observed, source.scope.back());
  const bool turned = source.turned && !sparse;
  Node& node = add_input(NodeKind::table, table, turned ? source.turned->scope : source.scope, {});
  node.turned = turned;
  node.sparse = sparse;
  return id;
}

NodeId Plan::add_stored(std::size_t index, std::span<const VariableId> scope,
                        std::span<const VariableId> constant_axes) {
  add_input(NodeKind::stored, index, scope, constant_axes);
  return NodeId(nodes_.size() - 1);
}

NodeId Plan::add_likelihood(std::size_t place) {
  add_input(NodeKind::likelihood, place, {&shape_.weighted[place], 1}, {});
  return NodeId(nodes_.size() - 1);
}

NodeId Plan::add_step(std::span<const NodeId> operands, std::span<const VariableId> eliminate, Reduce reduce) {
  return add_join(operands, eliminate, false, reduce);
}

NodeId Plan::add_step_keeping(std::span<const NodeId> operands, std::span<const VariableId> keep, Reduce reduce) {
  return add_join(operands, keep, true, reduce);
}

NodeId Plan::add_join(std::span<const NodeId> operands, std::span<const VariableId> listed, bool keep_listed,
                      Reduce reduce) {
  auto& scratch = per_thread<JoinScratch>();
  const std::vector<std::uint32_t>& cardinality = model_->cardinality;
  if (scratch.stamps.size() < cardinality.size()) [[unlikely]] {
    scratch.stamps.resize(cardinality.size());
  }
  std::uint64_t* const stamps = scratch.stamps.data();
  const std::uint64_t met = scratch.last_stamp += 2;

  // Both arguments may be views of this plan's pools, so they are read before any pool grows.
  for (const VariableId variable : listed) stamps[variable] = met - 1;
  if (!operands_.has_room(operands.size())) [[unlikely]] {
    scratch.operands.assign(operands.begin(), operands.end());
    operands = scratch.operands;
  }
  const Range operand_range{operands_.size(), static_cast<std::uint32_t>(operands.size())};
  NodeId* next_operand = operands_.room(operands.size());
  std::size_t most = 0;
  for (const NodeId operand : operands) {
    *next_operand++ = operand;
    most += nodes_[operand].scope.size;
  }
  operands_.end_at(next_operand);

  VariableId* const joined = variables_.room(most);
  VariableId* const eliminated = scratch.eliminated.room(most);
  std::size_t kept_count = 0;
  std::size_t eliminated_count = 0;
  for (const NodeId operand : operands) {
    for (const VariableId variable : scope(operand)) {
      const std::uint64_t stamp = std::exchange(stamps[variable], met);
      const std::size_t fresh = stamp != met ? 1 : 0;
      const std::size_t kept = ((stamp == met - 1) == keep_listed ? 1 : 0) & fresh;
      joined[kept_count] = eliminated[eliminated_count] = variable;
      kept_count += kept;
      eliminated_count += fresh - kept;
    }
  }
  double cells = 1;
  for (std::size_t i = 0; i < kept_count; ++i) cells *= cardinality[joined[i]];
  double join = cells;
  for (std::size_t i = 0; i < eliminated_count; ++i) join *= cardinality[joined[kept_count + i] = eliminated[i]];

  const NodeId id(nodes_.size());
  Node& node = nodes_.emplace_back();
  node.reduce = reduce;
  node.scope = {variables_.size(), static_cast<std::uint32_t>(kept_count)};
  node.eliminated = {node.scope.begin + node.scope.size, static_cast<std::uint32_t>(eliminated_count)};
  node.operands = operand_range;
  node.cells = cells;
  node.multiply_adds = join;
  variables_.end_at(joined + kept_count + eliminated_count);
  multiply_adds_ += join;
  return id;
}

}  // namespace foresum::detail
