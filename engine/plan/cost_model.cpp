#include "engine/plan/cost_model.hpp"

#include <algorithm>

#include "engine/model/nonzeros.hpp"

namespace foresum::detail {
namespace {

constexpr double kRunOverhead = 400;
constexpr double kStepOverhead = 40;

double step_time(const Plan::Node& node) {
  // Vectors are poorly filled in a small step, and a middling one often needs a copy first.
  return kStepOverhead + 1.2 * std::min(node.multiply_adds, 500.0) + 0.3 * std::min(node.multiply_adds, 2e4) +
         predicted_time(node.multiply_adds, node.cells);
}

}  // namespace

double share_of_dense_time(const Table& table) { return table.nonzeros ? 0.05 + 3 * table.nonzeros->density : 1; }

double time_alone(const Plan& plan) {
  double time = kRunOverhead;
  for (std::size_t i = 0; i < plan.size(); ++i) {
    const Plan::Node& node = plan.node(NodeId(i));
    if (node.kind == NodeKind::step) time += step_time(node);
  }
  return time;
}

double time_in_block(const Plan& plan, std::size_t cases) {
  const auto count = static_cast<double>(cases);
  std::vector<std::uint8_t> by_case(plan.size());
  double time = kRunOverhead;
  for (std::size_t i = 0; i < plan.size(); ++i) {
    const Plan::Node& node = plan.node(NodeId(i));
    by_case[i] = node.kind == NodeKind::likelihood || node.fixed.size > 0 ? 1 : 0;
    for (const NodeId operand : plan.operands(NodeId(i))) by_case[i] |= by_case[operand];
    const double cells = node.cells * count;

    // Each term of a step costs some addressing, however many cases share it.
    if (node.kind == NodeKind::step) {
      time += by_case[i] != 0
                  ? kStepOverhead + 2.4 * node.multiply_adds + predicted_time(node.multiply_adds * count, cells)
                  : step_time(node);
    } else if (node.fixed.size > 0) {
      time += kStepOverhead + 0.5 * cells + predicted_time(0, cells);
    }
  }
  return time / count;
}

double time_to_plan(const Plan& plan) { return 400.0 * static_cast<double>(plan.size()); }

}  // namespace foresum::detail
