#include "engine/questions/traceback.hpp"

#include <algorithm>
#include <numeric>

#include "engine/model/strides.hpp"
#include "engine/session/prepare.hpp"
#include "support/per_thread.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

// A product in this range has lost no bits, and many of them can be added.
constexpr double kLeastPlain = 0x1p-900;
constexpr double kMostPlain = 0x1p900;

/// The choice whose share of the weights holds `unit`, which is in [0, 1). Never one of weight 0.
std::size_t choose(std::span<const double> weights, double unit) {
  const double threshold = unit * std::accumulate(weights.begin(), weights.end(), 0.0);
  std::size_t choice = 0;
  double sum = 0;
  for (const double weight : weights.first(weights.size() - 1)) {
    sum += weight;
    choice += sum <= threshold ? 1 : 0;
  }
  return choice;
}

/// No two decisions or removals of any stages share a variable, so none share a number.
std::uint64_t salt_of(VariableId variable) { return Random(variable).next(); }

}  // namespace

std::size_t first_best(std::span<const double> weights) {
  const double enough = (1 - kTie) * std::ranges::max(weights);
  return std::ranges::find_if(weights, [&](double weight) { return weight >= enough; }) - weights.begin();
}

std::vector<Stage> prepare_stages(const ConditionedCall& call, Question question,
                                  std::span<const VariableId> maximized) {
  Request request = call.request();
  request.shape.free.assign(maximized.begin(), maximized.end());
  return stages_along(call, question, choose_way(call, question, request), request.shape);
}

std::vector<Stage> stages_along(const ConditionedCall& call, Question question, const Way& way, Shape shape) {
  if (way.reduction) shape = way.reduction->shape;
  std::vector<Stage> stages{{shape.observed, way.prepared, way.reduction}};
  while (!stages.back().prepared->complete) {
    for (const Decision& decision : stages.back().prepared->decisions) {
      shape.observed.insert(shape.observed.end(), decision.variables.begin(), decision.variables.end());
    }
    std::sort(shape.observed.begin(), shape.observed.end());
    std::erase_if(shape.free,
                  [&](VariableId variable) { return std::ranges::binary_search(shape.observed, variable); });
    const auto prepared =
        way.reduction ? std::make_shared<const Prepared>(prepare_afresh(call, way.reduction->model, {question}, shape))
                      : prepare(call, {question}, shape);
    stages.push_back({shape.observed, prepared, way.reduction});
  }
  return stages;
}

Traceback::Traceback(const ConditionedCall& call, const Stage& stage, std::span<const State> states)
    : model_(stage.reduction ? stage.reduction->model : call.model()), stage_(stage) {
  Evidence evidence{{}, call.request().evidence.likelihoods};
  for (const VariableId variable : stage.observed) evidence.states.push_back(states[variable]);
  outputs_ =
      call.executor().run(*stage.prepared->program, {model_, evidence, {}, call.stop(), {}, &call.workspace().scratch});
  call.require_possible(weight());
  readers_.reserve(stage.prepared->decisions.size());
  for (const Decision& decision : stage.prepared->decisions) {
    std::vector<Reader>& readers = readers_.emplace_back();
    readers.reserve(decision.factors.size());
    for (const Decision::Source source : decision.factors) readers.push_back(reader(call, decision, source));
  }
}

Scaled Traceback::weight() const {
  Scaled weight = outputs_.front().at(0);
  if (stage_.reduction) weight.exponent += stage_.reduction->exponent;
  return weight;
}

void Traceback::restore(std::span<State> states, const StateMap::Pick& pick) const {
  if (stage_.reduction && stage_.prepared->complete) stage_.reduction->map.restore(states, pick);
}

void Traceback::maximize(std::span<State> states) const {
  for (std::size_t i = 0; i < readers_.size(); ++i) {
    assign(stage_.prepared->decisions[i], first_best(weigh(readers_[i], states)), states);
  }
  restore(states, [](VariableId /*variable*/, std::span<const double> weights) { return first_best(weights); });
}

void Traceback::draw(std::span<const Row> rows) const {
  // Decision by decision, so that the factors of each stay in the cache for all rows.
  for (std::size_t i = 0; i < readers_.size(); ++i) {
    const Decision& decision = stage_.prepared->decisions[i];
    const std::uint64_t salt = salt_of(decision.variables.front());
    for (const Row& row : rows) {
      assign(decision, choose(weigh(readers_[i], row.states), Random(row.key ^ salt).unit()), row.states);
    }
  }
  for (const Row& row : stage_.reduction ? rows : rows.first(0)) {
    restore(row.states, [&](VariableId variable, std::span<const double> weights) {
      return choose(weights, Random(row.key ^ salt_of(variable)).unit());
    });
  }
}

std::size_t Traceback::Reader::base(std::span<const State> states) const {
  std::size_t cell = 0;
  for (const Axis& axis : known) cell += states[axis.variable] * axis.stride;
  return cell;
}

Traceback::Reader Traceback::reader(const ConditionedCall& call, const Decision& decision,
                                    Decision::Source source) const {
  Reader reader;
  std::span<const VariableId> scope;
  if (source.kind == NodeKind::table) {
    reader.values = model_.tables[source.index].values->data();
    scope = model_.tables[source.index].scope;
  } else if (source.kind == NodeKind::likelihood) {
    reader.values = call.request().evidence.likelihoods[source.index];
    scope = {&call.request().shape.weighted[source.index], 1};
  } else {
    const Factor& factor = outputs_[source.index];
    reader.values = factor.values.data();
    if (!factor.cell_exponents.empty()) reader.cell_exponents = factor.cell_exponents.data();
    scope = factor.scope;
  }
  for (const VariableId variable : scope) {
    if (!std::ranges::binary_search(decision.variables, variable)) {
      reader.known.push_back({variable, stride_of(model_, scope, variable)});
    }
  }
  reader.offsets = cells_along(model_, scope, decision.variables);
  return reader;
}

std::span<const double> Traceback::weigh(std::span<const Reader> readers, std::span<const State> states) {
  auto& held = per_thread<std::vector<double>, Traceback>();
  const std::size_t count = readers.front().offsets.size();
  if (held.size() < count) held.resize(count);
  const std::span<double> weights(held.data(), count);
  bool plain = true;
  for (const Reader& reader : readers) {
    const double* values = reader.values + reader.base(states);
    const bool first = &reader == readers.data();
    plain &= reader.cell_exponents == nullptr;
    for (std::size_t choice = 0; choice < count; ++choice) {
      const double before = first ? 1 : weights[choice];
      const double value = values[reader.offsets[choice]];
      const double product = before * value;
      // The lower bound is 0 only if a factor is. A branch on that could not be predicted.
      plain &= product <= kMostPlain;
      plain &= product >= std::min({kLeastPlain, before * kMostPlain, value * kMostPlain});
      weights[choice] = product;
    }
  }
  if (!plain) weigh_scaled(readers, states, weights);
  return weights;
}

void Traceback::weigh_scaled(std::span<const Reader> readers, std::span<const State> states,
                             std::span<double> weights) {
  std::vector<Scaled> products(weights.size(), Scaled{1, 0});
  for (const Reader& reader : readers) {
    const std::size_t base = reader.base(states);
    for (std::size_t choice = 0; choice < weights.size(); ++choice) {
      const std::size_t cell = base + reader.offsets[choice];
      const std::int64_t exponent = reader.cell_exponents != nullptr ? reader.cell_exponents[cell] : 0;
      products[choice] = products[choice] * Scaled{reader.values[cell], exponent};
    }
  }
  const Scaled most = *std::max_element(products.begin(), products.end());
  for (std::size_t choice = 0; choice < weights.size(); ++choice) weights[choice] = to_double(products[choice] / most);
}

void Traceback::assign(const Decision& decision, std::size_t choice, std::span<State> states) const {
  for (std::size_t i = decision.variables.size() - 1; i > 0; --i) {
    const std::uint32_t count = model_.cardinality[decision.variables[i]];
    states[decision.variables[i]] = static_cast<State>(choice % count);
    choice /= count;
  }
  states[decision.variables.front()] = static_cast<State>(choice);
}

}  // namespace foresum::detail
