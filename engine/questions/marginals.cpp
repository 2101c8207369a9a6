#include "engine/questions/marginals.hpp"

#include <algorithm>

#include "engine/session/simplified/way.hpp"

namespace foresum {
namespace detail {

Posteriors posteriors(const ConditionedCall& call, const Query& conditions, std::span<const VariableId> targets) {
  const Model& model = call.model();
  Workspace& workspace = call.workspace();
  call.observe_marginals(conditions, targets);
  if (!call.snapshot().families().empty() && conditions.interventions.empty() &&
      workspace.named.read(model, conditions)) {
    Posteriors result;
    if (const auto probability = workspace.family.marginals(call, conditions.given, targets, result.values)) {
      call.require_possible(*probability);
      result.weight = *probability;
      result.is_probability = true;
      return result;
    }
  }

  Request& request = workspace.request;
  bind_request(model, conditions, Part::given, request);
  const std::vector<VariableId>& observed = request.shape.observed;
  Shape& shape = request.shape;
  for (const VariableId target : targets) {
    if (!std::ranges::binary_search(observed, target)) shape.free.push_back(target);
  }
  std::sort(shape.free.begin(), shape.free.end());
  shape.free.erase(std::unique(shape.free.begin(), shape.free.end()), shape.free.end());

  const std::vector<Factor> outputs =
      run_way(call, choose_way(call, Question::marginals, request), Question::marginals, request);
  Posteriors result{{}, total(outputs.front())};
  call.require_possible(result.weight);

  result.values.reserve(targets.size());
  for (const VariableId target : targets) {
    const auto place = std::ranges::lower_bound(observed, target);
    if (place != observed.end() && *place == target) {
      result.values.emplace_back(model.cardinality[target])[request.evidence.states[place - observed.begin()]] = 1;
    } else {
      const Factor& marginal = outputs[std::ranges::lower_bound(shape.free, target) - shape.free.begin()];
      result.values.push_back(divided(marginal, total(marginal)));
    }
  }
  return result;
}

double Posteriors::log10_evidence(const ConditionedCall& call) const {
  return is_probability && !call.query().given.empty() ? log10(weight) : call.log10_evidence(weight);
}

}  // namespace detail

Marginals marginals(const Engine& engine, std::span<const VariableId> targets, const Conditions& conditions,
                    const Control& control) {
  const detail::ConditionedCall call(engine, conditions, control);
  call.check(targets);
  call.require_consistent();
  detail::Posteriors result = detail::posteriors(call, call.query(), targets);
  return {std::move(result.values), result.log10_evidence(call)};
}

Marginals all_marginals(const Engine& engine, const Conditions& conditions, const Control& control) {
  return marginals(engine, detail::visible_variables(engine.network().model()), conditions, control);
}

}  // namespace foresum
