#include "engine/execute/lower.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "engine/execute/op_writer.hpp"

namespace foresum::detail {
namespace {

class Lowering {
 public:
  Program run(const Plan& plan, std::span<const VariableId> sliced, std::size_t cases, kernels::Isa isa) {
    Program program;
    program.cases = program.cost.cases = cases;
    program.isa = isa;
    program.cost.sliced.assign(sliced.begin(), sliced.end());
    program.slots.reserve(plan.size() + plan.size() / 4);
    program.inputs.reserve(plan.size() * 3 / 4 + 2);
    program.ops.reserve(plan.size() * 5 / 8 + 1);
    program.offsets.reserve(
        std::min<std::size_t>(std::min<std::size_t>(2048, 64 * plan.size()) + 128 * plan.size(), 24576));
    plan_ = &plan;
    plain_ = sliced.empty() && cases == 1;
    program_ = &program;
    // The case is one more variable, which no step eliminates.
    case_axis_ = {static_cast<std::uint32_t>(plan.model().cardinality.size()), static_cast<std::uint32_t>(cases), 1};
    look_ahead();
    writer_.start(program, plan.model(), deaths_);
    if (plain_) program.fixed.assign(plan.all_fixed_axes().begin(), plan.all_fixed_axes().end());
    if (values_.size() < plan.size()) values_.resize(plan.size());
    reached_by_.assign(sliced.empty() ? 0 : plan.size(), 0);
    for (std::size_t i = 0; i < plan.size(); ++i) {
      if (needed_[i] == 0) continue;
      if (plan.node(NodeId(i)).kind == NodeKind::step) {
        step(NodeId(i));
      } else {
        values_[i] = plain_ ? plain_input(NodeId(i)) : input(NodeId(i));
      }
    }
    for (const NodeId node : plan.outputs()) output(node);
    return program;
  }

 private:
  using Value = OpWriter::Value;

  /// Finds the nodes that feed an output, and chains up the steps that eliminate each variable.
  void look_ahead() {
    needed_.assign(plan_->size(), 0);
    for (const NodeId node : plan_->outputs()) needed_[node] = 1;
    deaths_.reset(case_axis_.variable + 1);
    later_deaths_.clear();
    for (std::size_t i = plan_->size(); i-- > 0;) {
      if (needed_[i] == 0) continue;
      for (const NodeId operand : plan_->operands(NodeId(i))) needed_[operand] = 1;
      for (const VariableId variable : plan_->eliminated(NodeId(i))) {
        deaths_.add(variable, Join::kNever);
        later_deaths_.push_back(std::exchange(deaths_[variable], static_cast<std::uint32_t>(i)));
      }
    }
  }

  [[nodiscard]] std::uint64_t slice_bit(VariableId variable) const {
    const std::vector<VariableId>& sliced = program_->cost.sliced;
    const auto found = std::find(sliced.begin(), sliced.end(), variable);
    return found == sliced.end() ? 0 : std::uint64_t{1} << (found - sliced.begin());
  }

  Value open_input(const Plan::Node& node, Plan::Range fixed) {
    Value value = writer_.open_input();
    program_->inputs.push_back({value.slot, node.kind, node.source, fixed});
    value.sparse = node.sparse;
    value.table = TableId(node.source);
    return value;
  }

  Value plain_input(NodeId id) {
    Value value = open_input(plan_->node(id), plan_->node(id).fixed);
    const std::uint32_t* const cardinality = plan_->model().cardinality.data();
    const std::uint32_t* stride = plan_->strides(id).data();
    for (const VariableId variable : plan_->scope(id))
      writer_.add_axis(value, variable, cardinality[variable], *stride++);
    return value;
  }

  Value input(NodeId id) {
    const Plan::Node& node = plan_->node(id);
    std::vector<Plan::FixedAxis>& fixed = program_->fixed;
    Value value = open_input(node, {static_cast<std::uint32_t>(fixed.size()), 0});
    Input& source = program_->inputs.back();
    // With several cases, a likelihood has the case as its fastest axis.
    const bool by_case = program_->cases > 1 && node.kind == NodeKind::likelihood;
    const std::uint32_t spread = by_case ? case_axis_.size : 1;
    for (const Plan::FixedAxis& axis : plan_->fixed_axes(id)) fixed.push_back({axis.observed, axis.stride * spread});
    if (by_case && node.fixed.size == 0) writer_.add_axis(value, case_axis_.variable, case_axis_.size, 1);
    const std::span<const VariableId> scope = plan_->scope(id);
    const std::span<const std::uint32_t> strides = plan_->strides(id);
    for (std::size_t i = 0; i < scope.size(); ++i) {
      if (const std::uint64_t bit = slice_bit(scope[i]); bit != 0) {
        fixed.push_back(
            {static_cast<std::uint32_t>(plan_->shape().observed.size() + std::countr_zero(bit)), strides[i]});
        reached_by_[id] |= bit;
        value.repeats = true;
        value.sparse &= i > 0;
      } else {
        writer_.add_axis(value, scope[i], plan_->model().cardinality[scope[i]], strides[i] * spread);
      }
    }
    source.fixed.size = static_cast<std::uint32_t>(fixed.size()) - source.fixed.begin;
    if (program_->cases == 1 || node.fixed.size == 0) return value;
    return writer_.gather(value, static_cast<std::uint32_t>(program_->inputs.size() - 1), case_axis_);
  }

  void step(NodeId id) {
    const Plan::Node& node = plan_->node(id);
    if (plain_ && node.multiply_adds <= OpWriter::kSmallJoin && node.operands.size - 1 < kernels::kMaxOperands) {
      writer_.small_step(*plan_, id, values_);
    } else {
      values_[id] = any_step(id);
    }
    const std::span<const VariableId> eliminated = plan_->eliminated(id);
    for (std::size_t i = eliminated.size(); i-- > 0;) {
      deaths_[eliminated[i]] = later_deaths_.back();
      later_deaths_.pop_back();
    }
    const bool by_case = program_->cases > 1 && has_case(values_[id]);
    program_->cost.multiply_adds += node.multiply_adds * (by_case ? case_axis_.size : 1);
  }

  Value any_step(NodeId id) {
    operands_.clear();
    for (const NodeId operand : plan_->operands(id)) {
      operands_.push_back(values_[operand]);
      if (!reached_by_.empty()) reached_by_[id] |= reached_by_[operand];
    }
    if (operands_.empty()) {
      operands_.push_back(writer_.open_input());
      program_->inputs.push_back({operands_[0].slot, NodeKind::step, 0, {}});  // The number 1.
    }
    return writer_.step(operands_, plan_->eliminated(id), plan_->node(id).reduce);
  }

  [[nodiscard]] bool has_case(const Value& value) const {
    const auto axes = writer_.axes(value);
    return std::any_of(axes.begin(), axes.end(),
                       [&](const auto& axis) { return axis.variable == case_axis_.variable; });
  }

  void output(NodeId id) {
    Value value = values_[id];
    const bool by_case = program_->cases > 1;
    if (program_->slots[value.slot].home != Slot::Home::arena ||
        (by_case && (value.axes.size == 0 || writer_.axes(value)[0].variable != case_axis_.variable))) {
      value = writer_.copy(value, {&case_axis_, by_case ? 1U : 0U});
    }
    Slot& slot = program_->slots[value.slot];
    slot.home = Slot::Home::output;
    slot.place = program_->outputs.size();
    Output& result = program_->outputs.emplace_back();
    result.cells = slot.cells;
    const auto axes = writer_.axes(value).subspan(by_case ? 1 : 0);
    result.scope.reserve(axes.size());
    for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) result.scope.emplace_back(axis->variable);
    program_->output_cells += slot.cells;
    if (reached_by_.empty()) return;
    result.depends_on = reached_by_[id];
    for (const VariableId variable : plan_->scope(id)) result.sliced_axes |= slice_bit(variable);
  }

  const Plan* plan_ = nullptr;
  Program* program_ = nullptr;
  bool plain_ = true;  // Each value has just the axes of its node's scope.
  OpWriter writer_;
  OpWriter::Axis case_axis_;
  std::vector<std::uint8_t> needed_;
  Marks deaths_;
  std::vector<std::uint32_t> later_deaths_;  // A stack: what each elimination in turn leaves as the next death.
  std::vector<Value> values_;
  std::vector<Value> operands_;
  std::vector<std::uint64_t> reached_by_;  // For each node, a bit for each sliced variable below it.
};

}  // namespace

Program lower(const Plan& plan, std::span<const VariableId> sliced, std::size_t cases, kernels::Isa isa) {
  thread_local Lowering lowering;
  return lowering.run(plan, sliced, cases, isa);
}

}  // namespace foresum::detail
