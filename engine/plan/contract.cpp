#include "engine/plan/contract.hpp"

#include "engine/plan/order/buckets.hpp"
#include "engine/plan/order/peel.hpp"
#include "engine/plan/order/restart.hpp"
#include "engine/plan/order/search.hpp"
#include "engine/plan/prune.hpp"
#include "support/per_thread.hpp"

namespace foresum::detail {
namespace {

/// What is left of a contraction once it is peeled, with its first greedy order.
struct Core {
  Peeler peeler;
  std::span<const NodeId> factors;
  Buckets buckets;
  Order order;
};

/// Takes the runs out of `effort` if the plan is to stay a draft.
Core& core_of(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep, Reduce reduce,
              Effort& effort) {
  auto& core = per_thread<Core>();
  core.factors = core.peeler.peel(plan, factors, keep, reduce);
  core.buckets.reset(plan, core.factors, keep);
  greedy_order(core.buckets.graph(), {.give_up_above = kHopeless, .stop = effort.stop}, core.order);
  if (plan.multiply_adds() + core.order.cost > 2 * effort.draft_above) effort.runs = 0;
  return core;
}

}  // namespace

NodeId contract(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep, Reduce reduce,
                Effort effort) {
  return contract_or_draft(plan, factors, keep, reduce, effort, kHopeless);
}

NodeId contract_or_draft(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep, Reduce reduce,
                         Effort effort, double most_multiply_adds) {
  if (factors.size() <= 1) return plan.add_step_keeping(factors, keep, reduce);
  Core& core = core_of(plan, factors, keep, reduce, effort);
  if (most_multiply_adds >= kHopeless && needs_restart(core.order, effort)) {
    restart_order(core.buckets.graph(), effort, core.order);
  }
  // One step for all of a hopeless core, which the executor will refuse.
  if (core.order.cost > kHopeless) return plan.add_step_keeping(core.factors, keep, reduce);
  // The order counts a join for each variable, but a step may remove several: that is up to twice its multiply-adds.
  if (core.order.cost < kWorthASearch && plan.multiply_adds() + core.order.cost <= 2 * most_multiply_adds) {
    const std::optional<PairTree> tree =
        search_tree({plan, core.factors, keep, core.buckets.graph()}, effort, core.order);
    if (tree) return tree->write(plan, reduce);
  }
  return core.buckets.contract(plan, core.order, reduce);
}

std::vector<NodeId> eliminate(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep,
                              Reduce reduce, Effort effort) {
  Core& core = core_of(plan, factors, keep, reduce, effort);
  if (needs_restart(core.order, effort)) restart_order(core.buckets.graph(), effort, core.order);
  if (core.order.cost > kHopeless) return {plan.add_step_keeping(core.factors, keep, reduce)};
  if (core.order.cost < kWorthASearch) improve_order(core.buckets.graph(), effort, core.order);
  const std::span<const NodeId> left = core.buckets.eliminate(plan, core.order, reduce);
  return {left.begin(), left.end()};
}

Plan plan_over(const Model& model, const Shape& shape, std::span<const TableId> tables, Effort effort) {
  Plan plan(model, shape);
  plan.add_output(contract(plan, add_inputs(plan, tables), shape.free, Reduce::sum, effort));
  return plan;
}

Plan plan_pruned(const Model& model, const Shape& shape, Effort effort) {
  return plan_over(model, shape, relevant_tables(model, shape), effort);
}

}  // namespace foresum::detail
