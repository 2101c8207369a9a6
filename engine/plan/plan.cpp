#include "engine/plan/plan.hpp"

#include <algorithm>

#include "engine/plan/marks.hpp"

namespace foresum::detail {
namespace {

template <class T>
std::uint32_t end_of(const std::vector<T>& pool) {
  return static_cast<std::uint32_t>(pool.size());
}

/// A binary search without branches, which would go at random. Gives 0 if there is no such entry.
std::size_t last_not_above(const std::vector<VariableId>& sorted, VariableId variable) {
  std::size_t place = 0;
  for (std::size_t count = sorted.size(); count > 1; count -= count / 2) {
    place += sorted[place + count / 2] <= variable ? count / 2 : 0;
  }
  return place;
}

}  // namespace

Plan::Plan(const Model& model, Shape shape) : model_(&model), shape_(std::move(shape)) {}

void Plan::reserve(std::size_t inputs) {
  nodes_.reserve(2 * inputs + 1);
  variables_.reserve(8 * inputs);
  strides_.reserve(4 * inputs);
  operands_.reserve(2 * inputs);
}

void Plan::truncate(std::size_t size) {
  if (size >= nodes_.size()) return;
  const Node& first = nodes_[size];
  variables_.resize(first.scope.begin);
  strides_.resize(std::min(strides_.size(), variables_.size()));
  operands_.resize(first.operands.begin);
  fixed_.resize(first.fixed.begin);
  nodes_.resize(size);
  multiply_adds_ = 0;
  for (const Node& node : nodes_) multiply_adds_ += node.multiply_adds;
}

NodeId Plan::add_table(TableId table) {
  const Table& source = model_->tables[table];
  const NodeId id = add_input(NodeKind::table, table, source.scope, {});
  if (source.nonzeros) nodes_[id].sparse = !scope(id).empty() && scope(id).front() == source.scope.back();
  return id;
}

NodeId Plan::add_stored(std::size_t index, std::span<const VariableId> scope,
                        std::span<const VariableId> constant_axes) {
  return add_input(NodeKind::stored, index, scope, constant_axes);
}

NodeId Plan::add_likelihood(std::size_t place) {
  return add_input(NodeKind::likelihood, place, {&shape_.weighted[place], 1}, {});
}

NodeId Plan::add_step(std::span<const NodeId> operands, std::span<const VariableId> eliminate, Reduce reduce) {
  return add_join(operands, eliminate, false, reduce);
}

NodeId Plan::add_step_keeping(std::span<const NodeId> operands, std::span<const VariableId> keep, Reduce reduce) {
  return add_join(operands, keep, true, reduce);
}

NodeId Plan::add_input(NodeKind kind, std::size_t source, std::span<const VariableId> axes,
                       std::span<const VariableId> constant_axes) {
  Node& node = nodes_.emplace_back();
  node.kind = kind;
  node.source = static_cast<std::uint32_t>(source);
  node.scope.begin = end_of(variables_);
  node.operands.begin = end_of(operands_);
  node.fixed.begin = end_of(fixed_);
  if (strides_.size() < variables_.size()) strides_.resize(variables_.size());

  // The scope is listed from the fastest axis to the slowest.
  const std::vector<VariableId>& observed = shape_.observed;
  std::uint32_t stride = 1;
  for (std::size_t axis = axes.size(); axis-- > 0;) {
    const VariableId variable = axes[axis];
    const std::uint32_t states = model_->cardinality[variable];
    if (states > 1 && (constant_axes.empty() ||
                       std::find(constant_axes.begin(), constant_axes.end(), variable) == constant_axes.end())) {
      const std::size_t place = last_not_above(observed, variable);
      if (!observed.empty() && observed[place] == variable) {
        fixed_.push_back({static_cast<std::uint32_t>(place), stride});
      } else {
        variables_.push_back(variable);
        strides_.push_back(stride);
        node.cells *= states;
      }
    }
    stride *= states;
  }
  node.scope.size = end_of(variables_) - node.scope.begin;
  node.fixed.size = end_of(fixed_) - node.fixed.begin;
  return NodeId(nodes_.size() - 1);
}

NodeId Plan::add_join(std::span<const NodeId> operands, std::span<const VariableId> listed, bool keep_listed,
                      Reduce reduce) {
  struct Scratch {
    Marks marks;
    std::vector<VariableId> eliminated;
    std::vector<NodeId> operands;
  };
  thread_local Scratch held;
  Scratch& scratch = held;
  // Both arguments may be views of this plan's pools, so they are read before any pool grows.
  enum : std::uint32_t { kListed, kSeen };
  scratch.marks.reset(model_->cardinality.size());
  for (const VariableId variable : listed) scratch.marks.add(variable, kListed);
  if (operands_.size() + operands.size() > operands_.capacity()) {
    scratch.operands.assign(operands.begin(), operands.end());
    operands = scratch.operands;
  }
  scratch.eliminated.clear();

  Node& node = nodes_.emplace_back();
  node.reduce = reduce;
  node.scope.begin = end_of(variables_);
  node.operands = {end_of(operands_), static_cast<std::uint32_t>(operands.size())};
  node.fixed.begin = end_of(fixed_);
  double eliminated_cells = 1;
  for (const NodeId operand : operands) {
    operands_.push_back(operand);
    const Range range = nodes_[operand].scope;
    for (std::uint32_t i = range.begin; i < range.begin + range.size; ++i) {
      const VariableId variable = variables_[i];
      const bool is_listed = !scratch.marks.add(variable, kSeen);
      if (is_listed && scratch.marks[variable] == kSeen) continue;
      scratch.marks[variable] = kSeen;
      if (is_listed == keep_listed) {
        variables_.push_back(variable);
        node.cells *= model_->cardinality[variable];
      } else {
        scratch.eliminated.push_back(variable);
        eliminated_cells *= model_->cardinality[variable];
      }
    }
  }
  node.scope.size = end_of(variables_) - node.scope.begin;
  node.eliminated = {end_of(variables_), end_of(scratch.eliminated)};
  for (const VariableId variable : scratch.eliminated) variables_.push_back(variable);
  node.multiply_adds = node.cells * eliminated_cells;
  multiply_adds_ += node.multiply_adds;
  return NodeId(nodes_.size() - 1);
}

}  // namespace foresum::detail
