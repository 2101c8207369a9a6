#include "engine/session/noisy/product_pass.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "engine/execute/signed/signed_run.hpp"
#include "engine/plan/contract.hpp"
#include "engine/plan/cost_model.hpp"
#include "engine/plan/noisy/noisy_nodes.hpp"
#include "engine/plan/passes/feasible.hpp"
#include "engine/plan/passes/gradient_plan.hpp"
#include "engine/plan/passes/marginals_plan.hpp"

namespace foresum::detail {
namespace {

/// In nanoseconds, for a multiply-add of a plan in double-doubles with error bounds.
constexpr double kSignedMultiplyAdd = 15;

ProductForm form_for(const Call& call, Question question, const Request& request, std::vector<VariableId> seen) {
  Shape shape = request.shape;
  shape.free = std::move(seen);
  // A derivative is by the entries of a full table, even if that is a noisy-MAX.
  const bool for_derivatives = question == Question::gradient;
  const std::vector<NoisyNode> declared =
      for_derivatives ? declared_noisy_nodes(call.model()) : std::vector<NoisyNode>();
  return make_product_form(call.model(), for_derivatives ? declared : call.snapshot().noisy().nodes(call.effort()),
                           shape, request.evidence.states, for_derivatives);
}

}  // namespace

ProductPass::ProductPass(const Call& call, Question question, const Request& request, std::vector<VariableId> seen,
                         std::span<const VariableId> targets)
    : question_(question), form_(form_for(call, question, request, std::move(seen))) {
  constexpr double kMostGainOfSearch = 1e3;
  for (const VariableId target : targets) {
    if (form_.is_kept[target]) targets_.push_back(target);
  }
  for (std::size_t table = 0; table < form_.is_constant.size(); ++table) {
    if (!form_.is_constant[table]) tables_.emplace_back(table);
  }
  try {
    Plan plan = make_plan(call.effort(0));
    const double most_work = kMostGainOfSearch * call.executor().limits().multiply_adds;
    if (plan.multiply_adds() <= std::min(most_work, kMostFeasibleWork)) plan_ = std::move(plan);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::limit || error.passed_limit()) throw;
  }
}

Plan ProductPass::make_plan(Effort effort) const {
  if (question_ == Question::sum) return plan_pruned(form_.model, form_.shape, effort);
  Shape evidence = form_.shape;
  evidence.free.clear();
  return question_ == Question::marginals ? plan_marginals(form_.model, evidence, targets_, effort)
                                          : plan_gradient(form_.model, evidence, tables_, effort).plan;
}

double ProductPass::time() const {
  if (!plan_) return std::numeric_limits<double>::infinity();
  return time_to_plan_inputs(static_cast<double>(plan_->size())) + kSignedMultiplyAdd * plan_->multiply_adds();
}

void ProductPass::search(const Call& call) {
  constexpr double kLeastStake = 4;  // In first plans.
  if (!plan_ || time() < kLeastStake * time_to_plan_inputs(static_cast<double>(plan_->size()))) return;
  Plan plan = make_plan(call.effort(kSignedMultiplyAdd / predicted_time(1, 0.5)));
  if (plan.multiply_adds() < plan_->multiply_adds()) plan_ = std::move(plan);
}

bool ProductPass::fits(const Limits& limits) const {
  return plan_ && plan_->multiply_adds() <= limits.multiply_adds && signed_run_fits(PairwisePlan(*plan_), limits);
}

Cost ProductPass::cost() const {
  const ProgramCost cost = signed_cost(PairwisePlan(*plan_));
  return {cost.multiply_adds, cost.peak_bytes};
}

std::vector<Factor> ProductPass::run(const Call& call, const Evidence& evidence) const {
  if (!plan_) throw Error(ErrorKind::limit, "the plan is far beyond the work limit; ask for less, or observe more");
  return run_signed(PairwisePlan(*plan_), form_.is_constant,
                    {form_.model, evidence, {}, call.stop(), {}, &call.workspace().scratch}, call.executor());
}

double time_to_make_pass(std::size_t tables) {
  constexpr double kNodesForATable = 4;
  return time_to_plan_inputs(kNodesForATable * static_cast<double>(tables));
}

}  // namespace foresum::detail
