#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "engine/model/catalog.hpp"
#include "engine/model/strides.hpp"
#include "engine/questions/gradient.hpp"
#include "engine/questions/rank.hpp"

namespace foresum {
namespace detail {
namespace {

constexpr double kRounding = 1e-13;  // A difference this small, relative to its terms, is 0.

/// The parameters of `variable`, if it is a noisy-MAX that has no one table.
const NoisyMax* chained_noisy_max(const Model& model, VariableId variable) {
  return model.tables[variable].scope.front() >= model.visible_count ? model.catalog->noisy_max(variable) : nullptr;
}

/// The effects, one parent after another, and then the leak.
std::vector<double> parameters_in_turn(const NoisyMax& node) {
  std::vector<double> values;
  for (const std::vector<double>& effect : node.effects) values.insert(values.end(), effect.begin(), effect.end());
  values.insert(values.end(), node.leak.begin(), node.leak.end());
  return values;
}

std::vector<Scaled> all_times(std::vector<Scaled> numbers, Scaled factor) {
  for (Scaled& number : numbers) number = number.mantissa == 0 ? number : number * factor;
  return numbers;
}

/// For each entry of a row, the mean of `values` over the other entries, by their `weights`, or evenly
/// where those are all 0. Sums from both ends avoid a subtraction, which would cancel.
std::vector<Scaled> means_of_rest(std::span<const Scaled> values, std::span<const double> weights) {
  struct Sums {
    Scaled weighted;
    Scaled weight;
    Scaled plain;

    Sums operator+(const Sums& other) const {
      return {weighted + other.weighted, weight + other.weight, plain + other.plain};
    }
  };
  const auto term = [&](std::size_t i) { return Sums{values[i] * Scaled{weights[i], 0}, {weights[i], 0}, values[i]}; };
  std::vector<Sums> after(values.size());
  for (std::size_t i = values.size() - 1; i > 0; --i) after[i - 1] = after[i] + term(i);
  std::vector<Scaled> means(values.size());
  Sums before;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Sums rest = before + after[i];
    means[i] = rest.weight.mantissa > 0 ? rest.weighted / rest.weight
                                        : rest.plain / Scaled{static_cast<double>(values.size() - 1), 0};
    before = before + term(i);
  }
  return means;
}

/// `a` - `b`, held within the range of a double.
double difference(Scaled a, Scaled b) {
  const bool negative = a < b;
  if (negative) std::swap(a, b);
  if (a.mantissa == 0) return 0;
  const double share = 1 - to_double(b / a);
  if (share <= kRounding) return 0;
  const double size = std::min(to_double(a * Scaled{share, 0}), std::numeric_limits<double>::max());
  return negative ? -size : size;
}

/// The derivative by each entry with the rest of its row in proportion, from the plain one: `gain` - `loss`.
std::vector<double> with_rows_in_proportion(const std::vector<Scaled>& gain, const std::vector<Scaled>& loss,
                                            const std::vector<double>& table, std::size_t states) {
  std::vector<double> derivatives(table.size());
  const auto is_zero = [](Scaled number) { return number.mantissa == 0; };
  for (std::size_t start = 0; states > 1 && start < table.size(); start += states) {
    const auto gains = std::span(gain).subspan(start, states);
    const auto losses = std::span(loss).subspan(start, states);
    if (std::ranges::all_of(gains, is_zero) && std::ranges::all_of(losses, is_zero)) continue;
    const std::vector<Scaled> rest_gains = means_of_rest(gains, std::span(table).subspan(start, states));
    const std::vector<Scaled> rest_losses = means_of_rest(losses, std::span(table).subspan(start, states));
    for (std::size_t i = 0; i < states; ++i) {
      derivatives[start + i] = difference(gains[i] + rest_losses[i], losses[i] + rest_gains[i]);
    }
  }
  return derivatives;
}

/// The derivatives that `sensitivity` has for `variable`, of either kind.
const std::vector<double>& derivatives_of(const Model& model, const Sensitivity& sensitivity, VariableId variable) {
  const bool noisy = !sensitivity.noisy_derivatives.empty() && chained_noisy_max(model, variable) != nullptr;
  return (noisy ? sensitivity.noisy_derivatives : sensitivity.derivatives)[variable];
}

bool is_for_model(const Model& model, const Sensitivity& sensitivity) {
  const std::size_t count = model.visible_count;
  if (!model.directed || sensitivity.derivatives.size() != count) return false;
  if (!sensitivity.noisy_derivatives.empty() && sensitivity.noisy_derivatives.size() != count) return false;
  return std::ranges::all_of(visible_variables(model), [&](VariableId variable) {
    const NoisyMax* noisy = chained_noisy_max(model, variable);
    const std::size_t size = derivatives_of(model, sensitivity, variable).size();
    return size == 0 || size == (noisy != nullptr ? parameters_in_turn(*noisy) : *model.tables[variable].values).size();
  });
}

/// Names the entry at `cell` of the derivatives of `child`.
SensitiveEntry entry_at(const Model& model, VariableId child, std::size_t cell) {
  const Assignment own{child, static_cast<State>(cell % model.cardinality[child])};
  const NoisyMax* noisy = chained_noisy_max(model, child);
  if (noisy == nullptr) {
    std::vector<Assignment> parents = states_at(model, model.tables[child].scope, cell);
    parents.pop_back();
    return {own, std::move(parents), (*model.tables[child].values)[cell]};
  }
  for (std::size_t i = 0; i < noisy->effects.size(); cell -= noisy->effects[i++].size()) {
    if (cell >= noisy->effects[i].size()) continue;
    const auto state = static_cast<State>(cell / model.cardinality[child]);
    return {own, {{model.catalog->variables[child].parents[i], state}}, noisy->effects[i][cell]};
  }
  return {own, {}, noisy->leak[cell]};
}

}  // namespace
}  // namespace detail

// With p = J / G, the sums with and without the event, the derivative of p is (J' - p G') / G.
Sensitivity sensitivity(const Engine& engine, std::span<const Finding> event, const Conditions& conditions,
                        const Control& control) {
  using detail::Scaled;
  const detail::ConditionedCall call(engine, conditions, control);
  const detail::Model& model = call.model();
  if (!model.directed) throw Error(ErrorKind::query, "sensitivity needs a Bayesian network, not a Markov model");
  Query query = call.query();
  query.bound.assign(event.begin(), event.end());
  detail::check_query(model, query);
  call.require_consistent();

  const detail::Gradient given(call, detail::Part::given, query);
  call.require_possible(given.sum());
  const detail::Gradient joint(call, detail::Part::joint, query);
  const Scaled probability = joint.sum() / given.sum();

  Sensitivity result{to_double(probability), {}, call.log10_evidence(given.sum())};
  result.derivatives.resize(model.visible_count);
  result.noisy_derivatives.resize(model.visible_count);
  for (const VariableId variable : detail::visible_variables(model)) {
    call.stop().check();
    const auto in_proportion = [&](auto by, const std::vector<double>& values) {
      return detail::with_rows_in_proportion(detail::all_times((joint.*by)(variable), Scaled{1, 0} / given.sum()),
                                             detail::all_times((given.*by)(variable), probability / given.sum()),
                                             values, model.cardinality[variable]);
    };
    if (const detail::NoisyMax* noisy = detail::chained_noisy_max(model, variable)) {
      result.noisy_derivatives[variable] =
          in_proportion(&detail::Gradient::by_noisy_parameters, detail::parameters_in_turn(*noisy));
    } else {
      result.derivatives[variable] = in_proportion(&detail::Gradient::by_table, *model.tables[variable].values);
    }
  }
  return result;
}

std::vector<SensitiveEntry> most_sensitive(const Network& network, const Sensitivity& sensitivity, std::size_t count) {
  const detail::Model& model = network.model();
  if (!detail::is_for_model(model, sensitivity)) {
    throw Error(ErrorKind::query, "these derivatives were computed for another network");
  }

  std::vector<std::tuple<double, std::size_t, std::size_t, double>> order;
  for (const VariableId variable : detail::visible_variables(model)) {
    const std::vector<double>& derivatives = detail::derivatives_of(model, sensitivity, variable);
    for (std::size_t cell = 0; cell < derivatives.size(); ++cell) {
      const double derivative = derivatives[cell];
      if (derivative != 0) order.emplace_back(-detail::rank_of(std::abs(derivative)), variable, cell, derivative);
    }
  }
  count = std::min(count, order.size());
  std::partial_sort(order.begin(), order.begin() + static_cast<std::ptrdiff_t>(count), order.end());

  std::vector<SensitiveEntry> entries;
  entries.reserve(count);
  for (const auto& [rank, variable, cell, derivative] : std::span(order).first(count)) {
    entries.emplace_back(detail::entry_at(model, VariableId(variable), cell)).derivative = derivative;
  }
  return entries;
}

}  // namespace foresum
