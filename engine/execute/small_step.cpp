// Steps so small that choosing their loops with care would take longer than running them.

#include <utility>

#include "engine/execute/op_writer.hpp"

namespace foresum::detail {
namespace {

/// The kept axes of a small join, which are put in order by moving the run's to the front.
class KeptAxes {
 public:
  KeptAxes(kernels::Axis* axes, VariableId* variables, kernels::SmallContraction& small)
      : axes_(axes), variables_(variables), small_(small) {}

  /// The longest run along which each operand is contiguous or absent, if it is worth a vector.
  bool choose_contiguous_run() {
    std::size_t first = 0;
    std::uint32_t longest = 0;
    for (std::size_t a = 0; a < small_.kept_axes; ++a) {
      const auto& in = axes_[a].in;
      const std::uint32_t size = (in[0] | in[1] | in[2] | in[3]) == 1 ? axes_[a].size : 0;
      first = size > longest ? a : first;
      longest = std::max(longest, size);
    }
    if (longest == 0) return false;
    take(first);
    const auto& unit = axes_[0].in;
    for (std::size_t a = 1; a < small_.kept_axes;) {
      const auto& in = axes_[a].in;
      if (((in[0] ^ unit[0] * length_) | (in[1] ^ unit[1] * length_) | (in[2] ^ unit[2] * length_) |
           (in[3] ^ unit[3] * length_)) == 0) {
        take(a);
        a = small_.run_axes;
      } else {
        ++a;
      }
    }
    if (length_ >= 3) {
      small_.form = kernels::Form::lanes;
      small_.varying = axes_[0].holders();
      return true;
    }
    small_.run_axes = 0;
    length_ = 1;
    return false;
  }

  /// A run that few operands vary along, since each of those is fetched lane by lane.
  void choose_gathered_run() {
    constexpr std::uint32_t kLanes = 4;
    std::size_t first = 0;
    std::uint32_t best = 0;
    for (std::size_t a = 0; a < small_.kept_axes; ++a) {
      const unsigned holders = axes_[a].holders();
      const std::uint32_t score = std::min(axes_[a].size, 255U) + ((holders & (holders - 1)) == 0 ? 256 : 0);
      first = score > best ? a : first;
      best = std::max(best, score);
    }
    take(first);
    small_.varying = axes_[0].holders();
    for (std::size_t a = 1; a < small_.kept_axes && length_ % kLanes != 0 && length_ < 2 * kLanes - 1; ++a) {
      if ((axes_[a].holders() & ~small_.varying) == 0) take(a);
    }
    while (length_ < kLanes && small_.run_axes < small_.kept_axes) {
      small_.varying |= axes_[small_.run_axes].holders();
      take(small_.run_axes);
    }
  }

 private:
  void take(std::size_t a) {
    length_ *= axes_[a].size;
    std::swap(axes_[a], axes_[small_.run_axes]);
    std::swap(variables_[a], variables_[small_.run_axes++]);
  }

  kernels::Axis* axes_;
  VariableId* variables_;
  kernels::SmallContraction& small_;
  std::uint32_t length_ = 1;
};

}  // namespace

void OpWriter::small_step(const Plan& plan, NodeId step, std::span<Value> values) {
  constexpr double kTinyJoin = 24;  // Up to here, all of the output is one gathered run.
  const Plan::Node& node = plan.node(step);
  const std::uint32_t* const cardinality = model_->cardinality.data();
  std::uint8_t* const place_of = small_places_.data();
  kernels::Axis* const join = small_join_.data();
  const std::span<const VariableId> joined = plan.joined(step);
  for (std::size_t a = 0; a < joined.size(); ++a) {
    place_of[joined[a]] = static_cast<std::uint8_t>(a);
    join[a] = {cardinality[joined[a]]};
    small_variables_[a] = joined[a];
  }
  Op& op = program_->ops.emplace_back();
  const std::span<const NodeId> operands = plan.operands(step);
  for (std::size_t k = 0; k < operands.size(); ++k) {
    const Value& operand = values[operands[k]];
    op.in[k] = operand.slot;
    for (const Axis& axis : axes(operand)) join[place_of[axis.variable]].in[k] = axis.stride;
  }

  const std::size_t kept = node.scope.size;
  kernels::SmallContraction small{{join, joined.size()}, 0, kept};
  if (node.multiply_adds <= kTinyJoin || kept == 0) {
    small.run_axes = kept;
    small.varying = (1U << operands.size()) - 1;
  } else if (KeptAxes choice(join, small_variables_.data(), small); !choice.choose_contiguous_run()) {
    choice.choose_gathered_run();
  }

  Value& result = values[step] = new_value(Slot::Home::arena);
  Axis* const laid_out = &axes_[axis_count_];
  std::uint32_t cells = 1;
  for (std::size_t a = 0; a < kept; ++a) {
    laid_out[a] = {static_cast<std::uint32_t>(small_variables_[a]), join[a].size, cells};
    join[a].out = cells;
    cells *= join[a].size;
  }
  axis_count_ += kept;
  result.axes.size = node.scope.size;
  result.cells = node.cells;
  op.nest.operands = static_cast<std::uint8_t>(operands.size());
  op.nest.reduce = for_kernels(node.reduce);
  kernels::prepare_small(small, program_->isa, program_->offsets, op.nest);
  account(op, node.multiply_adds, result);
}

}  // namespace foresum::detail
