#pragma once

#include <span>
#include <vector>

#include "engine/execute/layout.hpp"
#include "engine/execute/program.hpp"
#include "engine/plan/cost_model.hpp"
#include "engine/plan/marks.hpp"

namespace foresum::detail {

inline kernels::Reduce for_kernels(Reduce reduce) {
  return reduce == Reduce::sum ? kernels::Reduce::sum : kernels::Reduce::max;
}

/// Appends to a program the ops of one step at a time, and keeps track of how every table is laid out.
/// One object serves many programs in turn, without allocating.
class OpWriter {
 public:
  struct Axis {
    std::uint32_t variable = 0;
    std::uint32_t size = 1;
    std::uint32_t stride = 1;
  };

  /// A table of the program.
  struct Value {
    SlotId slot;
    Plan::Range axes;
    double cells = 1;
    bool repeats = false;  ///< Differs from slice to slice.
    bool sparse = false;   ///< A table of the model with a list of nonzeros, and with its last variable as an axis.
    TableId table = {};    ///< Of a sparse value.
  };

  /// `deaths` holds, for each variable, the next step that eliminates it; the caller keeps it current.
  /// The case is the variable after the model's last.
  void start(Program& program, const Model& model, const Marks& deaths);

  /// Builds an input's value from the axes that are added before the next call of any other function.
  Value open_input() { return new_value(Slot::Home::input); }

  void add_axis(Value& value, std::uint32_t variable, std::uint32_t size, std::uint32_t stride) {
    axes_[axis_count_++] = {variable, size, stride};
    ++value.axes.size;
    value.cells *= size;
  }

  /// The dense table of `input` at each case's states, with the case as its fastest axis.
  Value gather(const Value& value, std::uint32_t input, Axis case_axis);

  /// Multiplies any number of `operands`, which it uses up, and reduces `eliminated`.
  Value step(std::vector<Value>& operands, std::span<const VariableId> eliminated, Reduce reduce);

  /// The most multiply-adds for `small_step`. Below this, choosing a layout takes longer than it can save.
  static constexpr double kSmallJoin = 1023;

  /// As `step`, with no copies and no search, for a step of the plan that a kernel can take as it is.
  /// `values` holds the value of each of the plan's nodes, and gets that of `step`.
  void small_step(const Plan& plan, NodeId step, std::span<Value> values);

  /// A dense copy with `fastest` as its fastest axis; a value that lacks that axis is repeated along it.
  Value copy(const Value& value, std::span<const Axis> fastest);

  [[nodiscard]] std::span<const Axis> axes(const Value& value) const {
    return {axes_.data() + value.axes.begin, value.axes.size};
  }

 private:
  void multiply_small_operands(std::vector<Value>& operands);
  [[nodiscard]] double joined_cells(std::span<const Value> operands);
  void describe(std::span<const Value> operands, std::span<const VariableId> eliminated);
  Value contract(std::span<Value> operands, std::span<const VariableId> eliminated, Reduce reduce);
  bool isolate_sparse_table(std::vector<Value>& operands);
  void repack(std::span<Value> operands, const Layout& layout);
  Value lay_out_result(const Layout& layout);
  Value write_op(Op::Kind kind, const Join& join, std::span<const Value> operands, Value result);
  void make_sparse(Op& op, TableId table);

  void account(Op& op, double join, const Value& result) {
    op.out = result.slot;
    op.segment = result.repeats ? 1 : 0;
    op.multiply_adds = op.kind == Op::Kind::contract ? join : 0;
    op.time = predicted_time(join, result.cells);
    program_->time += op.time;
    program_->slots[result.slot].cells = static_cast<std::uint32_t>(std::min(result.cells, 4294967295.0));
  }

  Value new_value(Slot::Home home) {
    constexpr std::size_t kMostAxes = 64;
    if (axes_.size() < axis_count_ + kMostAxes) [[unlikely]] {
      axes_.resize(2 * (axis_count_ + kMostAxes));
    }
    program_->slots.push_back({home});
    return {SlotId(program_->slots.size() - 1), {static_cast<std::uint32_t>(axis_count_), 0}};
  }

  Program* program_ = nullptr;
  const Model* model_ = nullptr;
  const Marks* deaths_ = nullptr;
  std::size_t variable_count_ = 0;
  std::vector<Axis> axes_;  // Longer than `axis_count_`, by enough for the newest value.
  std::size_t axis_count_ = 0;
  Marks places_;
  std::vector<std::uint8_t> small_places_;
  std::array<kernels::Axis, 16> small_join_;  // Every axis has two states or more.
  std::array<VariableId, 16> small_variables_;
  Join join_;
  Join copy_join_;
  std::vector<std::uint64_t> outer_;
};

}  // namespace foresum::detail
