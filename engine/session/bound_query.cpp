#include "engine/session/bound_query.hpp"

#include "engine/session/call.hpp"
#include "engine/session/look_up.hpp"
#include "engine/session/sums.hpp"

namespace foresum::detail {
namespace {

void find_sources(const QueryPlan::Sum& sum, const NamedVariables& named, BoundQuery::Sources& sources) {
  sources.states.resize(sum.observed.size());
  sources.weighted.resize(sum.weighted.size());
  for (std::size_t i = 0; i < sum.observed.size(); ++i) sources.states[i] = named.state(sum.observed[i]);
  for (std::size_t i = 0; i < sum.weighted.size(); ++i) sources.weighted[i] = named.finding(sum.weighted[i]);
}

/// The result lies in the call's workspace, until its next run.
Cells run_program(const Call& call, const QueryPlan::Sum& sum, const BoundQuery::Sources& sources, std::size_t cells) {
  Workspace& workspace = call.workspace();
  Evidence& evidence = workspace.evidence;
  evidence.states.resize(sources.states.size());
  for (std::size_t i = 0; i < sources.states.size(); ++i) evidence.states[i] = *sources.states[i];
  if (!sources.weighted.empty()) bind_likelihoods(call.model(), sources.weighted, evidence, workspace.spread);

  const Program& program = *sum.prepared->program;
  const Arguments arguments = call.arguments(evidence);
  if (sum.light) {
    const SlotValue output = call.executor().run_light(program, arguments);
    if (output.cells != nullptr) return {{output.cells, cells}, output.exponent};
  }
  call.executor().run(program, arguments, workspace.outputs);
  Factor& output = workspace.outputs.front();
  output = in_program_order(call.model(), std::move(output), program);
  return output.cells();
}

inline Cells run_sum(const Call& call, const QueryPlan::Sum& sum, const BoundQuery::Sources& sources,
                     std::size_t count) {
  if (sum.slice == nullptr) return run_program(call, sum, sources, count);
  const double* cells = sum.stored->cells.get();
  const std::uint32_t* stride = sum.slice->strides.data();
  for (const State* state : sources.states) cells += std::size_t{*state} * *stride++;
  Scratch& scratch = call.workspace().scratch;
  scratch.count(static_cast<double>(static_cast<std::uint32_t>(count)));
  if (sum.slice->offsets.empty()) return {{cells, count}, sum.stored->exponent};
  double* const gathered = scratch.arena(count);
  for (std::size_t i = 0; i < count; ++i) gathered[i] = cells[sum.slice->offsets[i]];
  return {{gathered, count}, sum.stored->exponent};
}

}  // namespace

void BoundQuery::bind(const QueryPlan& plan, const NamedVariables& named) {
  plan_ = &plan;
  find_sources(plan.joint, named, joint_);
  if (plan.given.prepared) find_sources(plan.given, named, given_);
}

Scaled BoundQuery::given_weight(const Call& call) const {
  return plan_->given.prepared ? total(run_sum(call, plan_->given, given_, 1)) : Scaled{};
}

double BoundQuery::answer(const Call& call, std::span<double> values) const {
  call.stop().check();
  const Scaled given = plan_->divisor == Divisor::given ? given_weight(call) : Scaled{};
  const Cells joint = run_sum(call, plan_->joint, joint_, plan_->cells);
  const bool plain = plan_->is_plain_posterior && joint.exponent == 0 && joint.cell_exponents == nullptr;
  const double sum = plain ? normalize_few(joint.values.data(), values) : 0;
  return sum > 0 ? plain_log10(sum) : finish_answer(*plan_, joint, given, values);
}

double finish_answer(const QueryPlan& plan, const Cells& joint, Scaled given_weight, std::span<double> values) {
  const Scaled divisor = plan.divisor == Divisor::joint   ? total(joint)
                         : plan.divisor == Divisor::given ? given_weight
                                                          : plan.partition;
  if (divisor.mantissa == 0) throw impossible_evidence();
  divide(joint, divisor, plan.order, values);
  if (plan.divisor != Divisor::joint) check_magnitude(values);
  if (!plan.has_evidence) return 0;
  return log10(plan.partition.mantissa == 1 && plan.partition.exponent == 0 ? divisor : divisor / plan.partition);
}

}  // namespace foresum::detail
