#include "engine/session/answer_query.hpp"

#include <algorithm>

#include "engine/execute/run/rearrange.hpp"
#include "engine/session/narrowing.hpp"
#include "engine/session/simplified/way.hpp"
#include "engine/session/sums.hpp"
#include "support/limit_text.hpp"

namespace foresum::detail {
namespace {

/// The plan's own check misses free variables that are observed: they are axes of the answer alone.
void check_answer_size(const Model& model, const Query& query, const Request& joint, const Limits& limits) {
  if (joint.shape.free.size() == query.free.size()) return;
  const double bytes = count_cells(model, query.free) * sizeof(double);
  const auto limit = static_cast<double>(limits.memory_bytes);
  if (bytes > limit) throw memory_passed("the answer", bytes, limit, limits.spelling);
}

/// Spreads `values` over all of the query's free variables, with zeros at the states that were not observed.
std::vector<double> with_observed_axes(const Model& model, const Query& query, const Request& request,
                                       const std::vector<double>& values) {
  const std::vector<VariableId>& observed = request.shape.observed;
  std::vector<std::size_t> places{0};
  std::size_t stride = 1;
  for (auto variable = query.free.rbegin(); variable != query.free.rend(); ++variable) {
    const auto found = std::lower_bound(observed.begin(), observed.end(), *variable);
    if (found != observed.end() && *found == *variable) {
      for (std::size_t& place : places) place += stride * request.evidence.states[found - observed.begin()];
    } else {
      const std::size_t added = places.size() * (model.cardinality[*variable] - 1);
      for (std::size_t i = 0; i < added; ++i) places.push_back(places[i] + stride);
    }
    stride *= model.cardinality[*variable];
  }
  std::vector<double> spread(stride);
  for (std::size_t i = 0; i < values.size(); ++i) spread[places[i]] = values[i];
  return spread;
}

/// The sum of `request`, whose likelihoods are not bound yet.
Factor sum_of_part(const Call& call, const Query& query, Request& request, std::span<const VariableId> order,
                   bool recurs) {
  if (!request.contradictory && has_narrow_finding(call, query)) {
    if (NarrowedSum narrowed(call, request); !narrowed.is_heavy()) return narrowed.run(call);
  }
  bind_likelihoods(call.model(), request.weighted, request.evidence, request.spread);
  return sum(call, request, order, recurs);
}

Scaled divisor_for(const Call& call, const Query& query, const Factor& joint, bool recurs) {
  switch (divisor_of(call.model(), query)) {
    case Divisor::partition:
      return partition(call, query);
    case Divisor::joint:
      return total(joint);
    case Divisor::given: {
      Request given;
      make_request(query, Part::given, given);
      return total(sum_of_part(call, query, given, {}, recurs));
    }
  }
  __builtin_unreachable();
}

}  // namespace

bool answer_by_routes(const Call& call, const Query& query, Answer& answer) {
  answer.values.resize(static_cast<std::size_t>(count_cells(call.model(), query.free)));
  const std::optional<double> log10_evidence = call.workspace().family.answer(call, query, answer.values);
  answer.log10_evidence = log10_evidence.value_or(0);
  return log10_evidence.has_value();
}

void answer_by_plan(const Call& call, const QueryPlan& plan, Answer& answer) {
  Workspace& workspace = call.workspace();
  workspace.bound.bind(plan, workspace.named);
  answer.values.resize(plan.cells);
  answer.log10_evidence = workspace.bound.answer(call, answer.values);
}

void answer_query(const Call& call, const Query& query, Answer& answer, bool recurs, bool may_route) {
  Workspace& workspace = call.workspace();
  const bool plain = workspace.named.read(call.model(), query);
  if (!plain) check_query(call.model(), query);
  call.observe(query);
  if (plain && may_route && !call.snapshot().families().empty() && workspace.family.find_routes(call, query) &&
      answer_by_routes(call, query, answer)) {
    return;
  }
  const QueryPlan* plan = plain && !has_narrow_finding(call, query)
                              ? workspace.plans.find(call, query, workspace.named, 1, recurs)
                              : nullptr;
  if (plan == nullptr) {
    // The sum is written into the memory of the answer before, whose pages are mapped.
    workspace.outputs.resize(1);
    workspace.outputs.front().values = std::move(answer.values);
    answer = answer_afresh(call, query, recurs);
    return;
  }
  answer_by_plan(call, *plan, answer);
}

Answer answer_afresh(const Call& call, const Query& query, bool recurs) {
  const Model& model = call.model();
  Request& request = call.workspace().request;
  make_request(query, Part::joint, request);
  check_answer_size(model, query, request, call.executor().limits());
  const bool all_open = request.shape.free.size() == query.free.size();
  Factor joint =
      sum_of_part(call, query, request, std::span(query.free).first(all_open ? query.free.size() : 0), recurs);

  const Scaled divisor = divisor_for(call, query, joint, recurs);
  if (divisor.mantissa == 0) throw impossible_evidence();
  Answer answer;
  if (!query.given.empty())
    answer.log10_evidence = log10(model.normalized ? divisor : divisor / partition(call, query));
  if (all_open) {
    answer.values = divided(rearranged(model, std::move(joint), query.free), divisor);
  } else {
    std::vector<VariableId> open = query.free;
    std::erase_if(open, [&](VariableId variable) { return !std::ranges::binary_search(request.shape.free, variable); });
    answer.values =
        with_observed_axes(model, query, request, divided(rearranged(model, std::move(joint), open), divisor));
  }
  if (!query.bound.empty()) check_magnitude(answer.values);
  return answer;
}

bool finds_family(const Call& call, const Query& query) {
  Workspace& workspace = call.workspace();
  return !call.snapshot().families().empty() && workspace.named.read(call.model(), query) &&
         workspace.family.find_routes(call, query);
}

Cost query_cost(const Call& call, const Query& query) {
  if (finds_family(call, query)) return call.workspace().family.cost();
  Request joint;
  make_request(query, Part::joint, joint);
  check_answer_size(call.model(), query, joint, call.executor().limits());
  Cost cost;
  const auto add = [&](Request& request) {
    if (request.contradictory) return;
    const auto count = [&](const auto& part) {
      cost.multiply_adds += part.multiply_adds;
      cost.peak_bytes = std::max(cost.peak_bytes, part.peak_bytes);
    };
    if (has_narrow_finding(call, query)) {
      if (const NarrowedSum narrowed(call, request); !narrowed.is_heavy()) return count(narrowed.cost());
    }
    bind_likelihoods(call.model(), request.weighted, request.evidence, request.spread);
    count(cost_of(choose_way(call, Question::sum, request)));
  };
  add(joint);
  if (divisor_of(call.model(), query) == Divisor::given) {
    Request given;
    make_request(query, Part::given, given);
    add(given);
  }
  return cost;
}

}  // namespace foresum::detail
