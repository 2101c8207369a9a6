#include "engine/session/prepare.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "engine/plan/cost_model.hpp"
#include "engine/plan/passes/feasible.hpp"
#include "engine/plan/passes/gradient_plan.hpp"
#include "engine/plan/passes/marginals_plan.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kLeastCases = 8;
constexpr double kCostlyToPlan = 1e6;  // In multiply-adds: the search for the order grows with them.

/// The multiply-adds above which a plan stays a draft.
double draft_above(const Call& call, Purpose purpose, const Shape& shape) {
  // The paper's method is defined by its tree.
  const bool by_tree = purpose.question == Question::sum && call.snapshot().store().method == Method::tree;
  if (purpose.depth == Depth::full || by_tree) return std::numeric_limits<double>::infinity();
  if (purpose.depth == Depth::draft || call.engine().forcing() != Forcing::none) return 0;
  // Simplifying forgoes the stored factors, all that the cases of a block share, and pruning by groups of targets.
  double rivals = (call.snapshot().store().specs.empty() ? 1 : 2) * (purpose.cases > 1 ? 30 : 1);
  if (purpose.question == Question::marginals && call.model().normalized) rivals *= 1000;
  // The rules gain most from evidence.
  if (shape.observed.empty() && shape.weighted.empty()) rivals *= 8;
  const double repaying = rivals * kWorkToRepay * call.snapshot().groundwork().time_to_simplify();
  return std::max(kLeastHeavy, std::min({repaying, kSurelyHeavy, call.executor().limits().multiply_adds}));
}

/// Compiles `plan` for the number of cases, up to `purpose.cases`, at which each is fastest.
Prepared compiled(const Call& call, Plan plan, Purpose purpose) {
  const std::size_t most = purpose.cases;
  if (plan.multiply_adds() > draft_above(call, purpose, plan.shape()))
    return {nullptr, time_alone(plan), 0, plan.multiply_adds()};
  Prepared prepared;
  if (most > 1 || purpose.runs > 1 || plan.multiply_adds() > kLeastHeavy) {
    prepared = {nullptr, time_alone(plan), time_to_plan(plan)};
  }
  std::size_t cases = most;
  while (cases > kLeastCases && time_in_block(plan, cases / 2) < time_in_block(plan, cases)) cases /= 2;
  if (const double time = cases > 1 ? time_in_block(plan, cases) : prepared.time; time < prepared.time) {
    try {
      prepared.program = call.executor().compile(plan, cases, call.stop());
      prepared.time = time;
      return prepared;
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::limit) throw;
      call.stop().check();
    }
  }
  prepared.program = call.executor().compile(std::move(plan), 1, call.stop());
  return prepared;
}

Prepared prepare_look_up(const Call& call, const Plan& plan) {
  Prepared prepared = compiled(call, plan, {});
  const NodeId input(0);
  StoredSlice slice{plan.node(input).source, std::vector<std::uint32_t>(plan.shape().observed.size()), {0}};
  for (const Plan::FixedAxis& axis : plan.fixed_axes(input)) slice.strides[axis.observed] += axis.stride;
  const std::vector<VariableId> scope = output_scope(*prepared.program);
  const std::span<const VariableId> axes = plan.scope(input);
  bool consecutive = true;
  for (auto variable = scope.rbegin(); variable != scope.rend(); ++variable) {
    const std::uint32_t stride = plan.strides(input)[std::ranges::find(axes, *variable) - axes.begin()];
    consecutive &= stride == slice.offsets.size();
    const std::size_t added = slice.offsets.size() * (call.model().cardinality[*variable] - 1);
    for (std::size_t i = 0; i < added; ++i) slice.offsets.push_back(slice.offsets[i] + stride);
  }
  if (consecutive) slice.offsets.clear();
  prepared.slice = std::move(slice);
  return prepared;
}

Prepared prepare_traceback(const Call& call, const Model& model, Purpose purpose, const Shape& shape, Effort effort) {
  const Reduce reduce = purpose.question == Question::maximum ? Reduce::max : Reduce::sum;
  // Shares of the memory limit for what a stage holds, tried in turn: the run needs the rest.
  constexpr std::array kHeldShares{1.0 / 2, 1.0 / 16, 0.0};
  const Limits& limits = call.executor().limits();
  const double cells = static_cast<double>(limits.memory_bytes) / sizeof(double);
  for (std::size_t attempt = 0;; ++attempt) {
    call.stop().check();
    TracebackPlan traceback = plan_traceback(model, shape, reduce, kHeldShares[attempt] * cells, effort);
    const bool too_much_work = traceback.plan.multiply_adds() > limits.multiply_adds;
    try {
      Prepared prepared = compiled(call, std::move(traceback.plan), purpose);
      if (!prepared.program) return prepared;
      prepared.decisions = std::move(traceback.decisions);
      prepared.complete = traceback.complete;
      return prepared;
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::limit || too_much_work || attempt + 1 == kHeldShares.size()) throw;
    }
  }
}

Prepared prepare_question(const Call& call, const Model& model, Purpose purpose, const Shape& shape) {
  Effort effort = call.effort(purpose.runs);
  effort.draft_above = draft_above(call, purpose, shape);
  switch (purpose.question) {
    case Question::sum: {
      if (&model != &call.model()) return compiled(call, plan_pruned(model, shape, effort), purpose);
      Plan plan = call.snapshot().planner(effort).plan(shape, effort);
      return is_look_up(plan) ? prepare_look_up(call, plan) : compiled(call, std::move(plan), purpose);
    }
    case Question::marginals:
      return compiled(call, plan_marginals(model, shape, shape.free, effort), purpose);
    case Question::maximum:
    case Question::draw:
      return prepare_traceback(call, model, purpose, shape, effort);
    case Question::gradient: {
      GradientPlan gradient = plan_gradient(model, shape, effort);
      Prepared prepared = compiled(call, std::move(gradient.plan), purpose);
      prepared.tables = std::move(gradient.tables);
      return prepared;
    }
  }
  __builtin_unreachable();
}

}  // namespace

Prepared prepare_afresh(const Call& call, const Model& model, Purpose purpose, const Shape& shape) {
  try {
    return prepare_question(call, model, purpose, shape);
  } catch (const Error& error) {
    // A plan that is too large even to write down names no limit.
    if (purpose.depth == Depth::full || error.kind() != ErrorKind::limit || error.passed_limit()) throw;
    return {nullptr, kMostFeasibleWork, 0, kMostFeasibleWork};
  }
}

std::shared_ptr<const Prepared> prepare(const Call& call, Purpose purpose, const Shape& shape, bool recurs) {
  PreparedCache& cache = call.snapshot().cache();
  const PreparedCache::Found found = cache.find(purpose, shape);
  if (found.prepared) return found.prepared;

  Prepared made = prepare_afresh(call, call.model(), purpose, shape);
  const bool costly = purpose.cases > 1 || !made.program || cost_of(*made.program).multiply_adds >= kCostlyToPlan;
  // So a stream of light shapes that never return costs no memory and evicts nothing.
  if (!costly && !recurs && !found.missed_before) return std::make_shared<const Prepared>(std::move(made));
  if (made.program) made.program = compact_copy(*made.program);
  auto prepared = std::make_shared<const Prepared>(std::move(made));
  cache.add(purpose, shape, prepared, costly || purpose.question != Question::sum);
  return prepared;
}

}  // namespace foresum::detail
