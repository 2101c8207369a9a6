#include "engine/questions/explanation.hpp"

#include <algorithm>

#include "engine/execute/run/rearrange.hpp"
#include "engine/model/strides.hpp"
#include "engine/questions/likeliest_search.hpp"
#include "engine/questions/traceback.hpp"
#include "engine/session/prepare.hpp"
#include "engine/session/sums.hpp"

namespace foresum {
namespace detail {
namespace {

/// Whether the joint table of `variables` takes a small part of the memory limit.
bool joint_is_small(const ConditionedCall& call, std::span<const VariableId> variables) {
  double bytes = sizeof(double);
  for (const VariableId variable : variables) bytes *= call.model().cardinality[variable];
  return 4 * bytes <= static_cast<double>(call.executor().limits().memory_bytes);
}

/// Reads the joint table of the free variables.
Scaled maximize_joint(const ConditionedCall& call, const Request& request, std::span<State> states) {
  const std::vector<VariableId>& variables = request.shape.free;
  const Factor joint = rearranged(call.model(), sum(call, request), variables);
  std::size_t best = 0;
  for (std::size_t cell = 1; cell < joint.values.size(); ++cell) {
    if (joint.at(best) < joint.at(cell) * Scaled{1 - kTie, 0}) best = cell;
  }
  call.require_possible(joint.at(best));
  for (const Assignment& chosen : states_at(call.model(), variables, best)) states[chosen.variable] = chosen.state;
  return joint.at(best);
}

/// The stages of the elimination, or none if `search` has found a proof in a share of their predicted time.
/// No formula predicts a search, so it gets that share before a long search for an order, and again after.
std::vector<Stage> stages_unless_solved(const ConditionedCall& call, const Request& request, LikeliestSearch& search) {
  constexpr double kShareForSearch = 0.25;
  constexpr double kLongestFirstTry = 1e9;
  Way way{prepare(call, {.question = Question::maximum, .depth = Depth::unless_heavy}, request.shape)};
  if (!way.prepared->program) {
    if (search.try_for(std::min(kShareForSearch * way.prepared->time, kLongestFirstTry))) return {};
    way = choose_way(call, Question::maximum, request);
    search.use(way.reduction);
    if (search.try_for(kShareForSearch * way.prepared->time)) return {};
  }
  return stages_along(call, Question::maximum, way, request.shape);
}

/// Throws an `Error` of kind `limit` if elimination is refused.
Scaled maximize_within_reach(const ConditionedCall& call, const Request& request, LikeliestSearch& search,
                             std::span<State> states) {
  std::vector<Stage> stages;
  try {
    stages = stages_unless_solved(call, request, search);
  } catch (const Error& error) {
    // A plan with maxima cannot be sliced on a summed variable, but a plain sum can.
    if (error.kind() != ErrorKind::limit || !joint_is_small(call, request.shape.free)) throw;
    call.stop().check();
    return maximize_joint(call, request, states);
  }
  if (stages.empty()) return search.write(states);
  Scaled weight;
  for (const Stage& stage : stages) {
    const Traceback traceback(call, stage, states);
    traceback.maximize(states);
    weight = traceback.weight();
  }
  return weight;
}

/// Sets the states of the free variables, which are unobserved, and returns their weight.
Scaled maximize(const ConditionedCall& call, const Request& request, std::span<State> states) {
  LikeliestSearch search(call, request);
  try {
    try {
      return maximize_within_reach(call, request, search, states);
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::limit) throw;
      call.stop().check();
      if (!search.try_to_the_limits()) throw;
      return search.write(states);
    }
  } catch (const Error& error) {
    search.refuse(error);
  }
}

}  // namespace

Likeliest likeliest(const ConditionedCall& call, std::span<const VariableId> variables) {
  const Query asked{.free = {variables.begin(), variables.end()}};
  check_query(call.model(), asked);
  call.require_consistent();
  Request request = call.request();
  std::vector<VariableId>& open = request.shape.free = asked.free;
  std::erase_if(open, [&](VariableId v) { return std::ranges::binary_search(call.request().shape.observed, v); });
  std::sort(open.begin(), open.end());

  std::vector<State> states = call.observed_states();
  Likeliest result{{}, maximize(call, request, states)};
  result.assignment.reserve(variables.size());
  for (const VariableId variable : variables) result.assignment.push_back({variable, states[variable]});
  return result;
}

}  // namespace detail

Explanation marginal_map(const Engine& engine, std::span<const VariableId> variables, const Conditions& conditions,
                         const Control& control) {
  const detail::ConditionedCall call(engine, conditions, control);
  detail::Likeliest result = detail::likeliest(call, variables);
  return {std::move(result.assignment), call.log10_probability(result.weight)};
}

Explanation mpe(const Engine& engine, const Conditions& conditions, const Control& control) {
  return marginal_map(engine, detail::visible_variables(engine.network().model()), conditions, control);
}

}  // namespace foresum
