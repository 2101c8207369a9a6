#include "engine/session/simplified/simplified.hpp"

#include <algorithm>

#include "engine/model/strides.hpp"
#include "engine/plan/prune.hpp"
#include "engine/plan/simplify/simplify.hpp"
#include "engine/session/prepare.hpp"

namespace foresum::detail {
namespace {

/// `factor`, which is over the carriers of `variables`, over all their states in the network.
Factor expanded(const Model& network, const Reduction& reduction, const Factor& factor,
                std::span<const VariableId> variables) {
  const auto offset = [&](VariableId variable, State state) {
    return reduction.map.original(variable, state) * stride_of(network, variables, variable);
  };
  std::vector<std::size_t> places{0};
  for (const VariableId variable : variables) {
    if (reduction.model.cardinality[reduction.map.carrier(variable)] == 1) places[0] += offset(variable, 0);
  }
  for (auto carrier = factor.scope.rbegin(); carrier != factor.scope.rend(); ++carrier) {
    const std::size_t count = places.size();
    places.resize(count * reduction.model.cardinality[*carrier]);
    for (State state = reduction.model.cardinality[*carrier]; state-- > 0;) {
      std::size_t shift = 0;
      for (const VariableId variable : variables) {
        if (reduction.map.carrier(variable) == *carrier) shift += offset(variable, state);
      }
      for (std::size_t i = 0; i < count; ++i) places[state * count + i] = places[i] + shift;
    }
  }
  const auto cells = static_cast<std::size_t>(count_cells(network, variables));
  Factor whole{{variables.begin(), variables.end()},
               std::vector<double>(cells),
               factor.exponent + reduction.exponent,
               std::vector<std::int64_t>(factor.cell_exponents.empty() ? 0 : cells)};
  for (std::size_t i = 0; i < places.size(); ++i) whole.values[places[i]] = factor.values[i];
  for (std::size_t i = 0; i < factor.cell_exponents.size(); ++i) {
    whole.cell_exponents[places[i]] = factor.cell_exponents[i];
  }
  return whole;
}

}  // namespace

std::vector<TableId> tables_to_simplify(const Model& model, Question question, const Shape& shape) {
  if (question != Question::draw) return relevant_tables(model, shape);
  std::vector<TableId> tables;
  for (std::size_t index = 0; index < model.tables.size(); ++index) {
    if (!std::ranges::binary_search(shape.cut, VariableId(index))) tables.emplace_back(index);
  }
  return tables;
}

Simplified simplified(const Call& call, Question question, const Request& request, std::span<const TableId> tables) {
  constexpr double kStakeToBeThorough = 1000;  // In quick simplifications.
  constexpr double kProbingShare = 0.002;
  constexpr double kMostProbing = 1e9;
  const Groundwork& groundwork = call.snapshot().groundwork();
  // A traceback has no product form to fall back on, so the order of a noisy-MAX's parents would matter.
  const bool traces_back = question == Question::maximum || question == Question::draw;
  const Model& model = traces_back ? call.snapshot().noisy().aligned_model() : call.model();
  const std::vector<Survey> surveys = &model == &call.model() ? groundwork.surveys(tables) : std::vector<Survey>();
  const auto attempt = [&](double probing_budget) {
    FactorGraph graph(model, tables, request, question == Question::maximum ? Fate::maximized : Fate::free,
                      question == Question::draw ? Fate::drawn : Fate::summed, surveys);
    simplify(graph, probing_budget, call.effort());
    auto reduction = std::make_shared<const Reduction>(std::move(graph).finish());
    const Prepared draft =
        prepare_afresh(call, reduction->model, {.question = question, .depth = Depth::draft}, reduction->shape);
    return Simplified{std::move(reduction), draft.time, draft.multiply_adds};
  };
  if (call.engine().forcing() != Forcing::none) return attempt(kMostProbing);
  Simplified quick = attempt(0);
  const bool is_refused = quick.multiply_adds > call.executor().limits().multiply_adds;
  if (!is_refused && quick.time < kStakeToBeThorough * groundwork.time_to_simplify(tables)) return quick;
  Simplified thorough = attempt(std::min(kMostProbing, kProbingShare * quick.time));
  // First plans differ by chance, so only a wide gap speaks against the simpler model.
  return 4 * quick.time < thorough.time ? quick : thorough;
}

std::shared_ptr<const Prepared> prepare_simplified(const Call& call, Question question, const Reduction& reduction) {
  return std::make_shared<const Prepared>(prepare_afresh(call, reduction.model, {question}, reduction.shape));
}

std::vector<Factor> run_simplified(const Call& call, Question question, const Reduction& reduction,
                                   const Prepared& prepared, std::span<const VariableId> free) {
  Scratch& scratch = call.workspace().scratch;
  const std::vector<Factor> outputs =
      call.executor().run(*prepared.program, {reduction.model, {}, {}, call.stop(), {}, &scratch});
  scratch.count(reduction.tally.multiply_adds);
  std::vector<Factor> results;
  if (question == Question::sum || free.empty()) {
    results.push_back(expanded(call.model(), reduction, outputs.front(), free));
    return results;
  }
  const Scaled sum = total(outputs.front());
  const Factor scalar{{}, {sum.mantissa}, sum.exponent, {}};
  const std::vector<VariableId>& carriers = reduction.shape.free;
  for (const VariableId& target : free) {
    const VariableId carrier = reduction.map.carrier(target);
    const auto place = std::ranges::lower_bound(carriers, carrier);
    const bool varies = place != carriers.end() && *place == carrier;
    results.push_back(
        expanded(call.model(), reduction, varies ? outputs[place - carriers.begin()] : scalar, {&target, 1}));
  }
  return results;
}

}  // namespace foresum::detail
