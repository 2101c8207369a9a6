#include "engine/plan/cost_model.hpp"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "engine/model/nonzeros.hpp"
#include "engine/plan/effort.hpp"

namespace foresum::detail {
namespace {

constexpr double kRunOverhead = 140;
constexpr double kStepOverhead = 15;
constexpr double kInputOverhead = 3;
constexpr double kBlockOverhead = 400;
constexpr double kBlockStepOverhead = 40;
/// The terms for arithmetic are those of a step with an awkward layout. Measured plans take this share of them.
constexpr double kUsualShare = 0.5;
/// To plan and compile: any plan, each of its nodes, and each variable of a step's join.
constexpr double kPlanOverhead = 1500;
constexpr double kNodePlanning = 130;
constexpr double kAxisPlanning = 40;
/// Keeps sums over hopeless plans finite.
constexpr double kLongestStep = 1e100;

}  // namespace

double share_of_dense_time(const Table& table) { return table.nonzeros ? 0.05 + 3 * table.nonzeros->density : 1; }

double time_of_step(double multiply_adds, double cells) {
  // Vectors are poorly filled in a small step, and a middling one often needs a copy first.
  const double bound =
      1.2 * std::min(multiply_adds, 500.0) + 0.3 * std::min(multiply_adds, 2e4) + predicted_time(multiply_adds, cells);
  return std::min(kLongestStep, kStepOverhead + kUsualShare * bound);
}

double time_to_fetch(double cells_read, double cells) {
  constexpr double kNearCells = 3e4;  // Of one factor, among the many of a store.
  constexpr double kFirstMiss = 90;
  constexpr double kFarCell = 0.8;
  return std::min(1.0, cells / kNearCells) * (kFirstMiss + kFarCell * cells_read);
}

double time_of_node(const Plan& plan, NodeId id) {
  const Plan::Node& node = plan.node(id);
  if (node.kind == NodeKind::step) return time_of_step(node.multiply_adds, node.cells);
  if (node.kind != NodeKind::stored) return kInputOverhead;
  double cells = node.cells;
  for (const Plan::FixedAxis& axis : plan.fixed_axes(id)) {
    cells *= plan.model().cardinality[plan.shape().observed[axis.observed]];
  }
  return kInputOverhead + time_to_fetch(node.cells, cells);
}

bool is_look_up(const Plan& plan) {
  constexpr double kMostCells = 4096;
  const NodeId step(1);
  return plan.size() == 2 && plan.node(NodeId(0)).kind == NodeKind::stored && plan.node(step).kind == NodeKind::step &&
         plan.operands(step).size() == 1 && plan.eliminated(step).empty() && plan.node(step).cells <= kMostCells;
}

double time_alone(const Plan& plan) {
  if (is_look_up(plan)) return kStepOverhead + time_of_node(plan, NodeId(0));
  double time = kRunOverhead;
  for (std::size_t i = 0; i < plan.size(); ++i) time += time_of_node(plan, NodeId(i));
  return time;
}

double time_in_block(const Plan& plan, std::size_t cases) {
  const auto count = static_cast<double>(cases);
  std::vector<std::uint8_t> by_case(plan.size());
  double time = kBlockOverhead;
  for (std::size_t i = 0; i < plan.size(); ++i) {
    const Plan::Node& node = plan.node(NodeId(i));
    by_case[i] = node.kind == NodeKind::likelihood || node.fixed.size > 0 ? 1 : 0;
    for (const NodeId operand : plan.operands(NodeId(i))) by_case[i] |= by_case[operand];
    const double cells = node.cells * count;

    // Each term of a step costs some addressing, however many cases share it.
    if (node.kind == NodeKind::step) {
      time += by_case[i] != 0 ? kBlockStepOverhead + kUsualShare * (2.4 * node.multiply_adds +
                                                                    predicted_time(node.multiply_adds * count, cells))
                              : time_of_step(node.multiply_adds, node.cells);
    } else if (node.fixed.size > 0) {
      time += kBlockStepOverhead + kUsualShare * (0.5 * cells + predicted_time(0, cells));
      if (node.kind == NodeKind::stored) time += count * (time_of_node(plan, NodeId(i)) - kInputOverhead);
    }
  }
  return time / count;
}

double time_to_plan(const Plan& plan) {
  double time = kPlanOverhead + kNodePlanning * static_cast<double>(plan.size());
  for (std::size_t i = 0; i < plan.size(); ++i) {
    const Plan::Node& node = plan.node(NodeId(i));
    if (node.kind != NodeKind::step) continue;
    // A larger step gets a layout of its own, and longer tables of offsets.
    time += kAxisPlanning * (node.scope.size + node.eliminated.size) + 0.1 * std::min(node.multiply_adds, 2e4);
  }
  return time;
}

double time_to_plan_inputs(double inputs) { return 2 * (kNodePlanning + kAxisPlanning) * inputs; }

double time_to_match(double tables, double factors) {
  constexpr double kListing = 12;
  return kListing * tables + (factors == 0 ? 0 : 100 + tables * (20 + std::min(factors / 32, 60.0)));
}

double time_to_weigh(double matches) { return matches == 0 ? 0 : 900 + 110 * matches; }

double time_to_search(const Plan& plan) {
  double time = 0;
  for (std::size_t i = 0; i < plan.size(); ++i) {
    const Plan::Node& node = plan.node(NodeId(i));
    if (node.kind == NodeKind::step) time += predicted_time(node.multiply_adds, node.cells);
  }
  constexpr double kShareSpent = 0.6;  // Most searches settle before their budget ends.
  return kShareSpent * Effort{1, nullptr, nullptr}.budget(time);
}

double time_to_read_and_answer(double findings, double cells) {
  return 300 + 50 * findings + 3 * std::min(cells, kLongestStep);
}

double time_to_print(double numbers) { return 40 * std::min(numbers, 1e15); }

double time_to_build(double multiply_adds, double bytes) { return 0.25 * multiply_adds + bytes; }

double time_of_queries(double queries, double multiply_adds) {
  constexpr double kUsualQuery = 2000;  // Between a cached look-up and a small query that is planned.
  return kUsualQuery * queries + 2 * predicted_time(multiply_adds, 0);
}

}  // namespace foresum::detail
