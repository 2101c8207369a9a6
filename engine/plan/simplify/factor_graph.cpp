#include "engine/plan/simplify/factor_graph.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "engine/model/nonzeros.hpp"
#include "engine/model/transposed.hpp"
#include "engine/plan/simplify/axis.hpp"

namespace foresum::detail {
namespace {

constexpr std::size_t kUsualLinks = 6;
constexpr int kTameExponent = 200;
constexpr double kMostTame = 0x1p200;

struct Spread {
  double least = std::numeric_limits<double>::infinity();  // Of the nonzeros.
  double most = 0;
  std::uint32_t zeros = 0;
};

Spread spread_of(std::span<const double> values) {
  Spread spread;
  for (const double value : values) {
    spread.zeros += value == 0 ? 1 : 0;
    spread.most = std::max(spread.most, value);
    spread.least = std::min(spread.least, value == 0 ? std::numeric_limits<double>::max() : value);
  }
  return spread;
}

std::shared_ptr<const std::vector<double>> shared(std::vector<double> values) {
  return std::make_shared<const std::vector<double>>(std::move(values));
}

}  // namespace

FactorGraph::FactorGraph(const Model& network, std::span<const TableId> tables, const Request& request, Fate of_free,
                         Fate of_others, std::span<const Survey> surveys) {
  const Shape& shape = request.shape;
  const std::size_t count = network.cardinality.size();
  model_.visible_count = network.visible_count;
  model_.tables.reserve(2 * tables.size());
  touched_.reserve(12 * tables.size());
  nodes_.reserve(count);
  for (const std::uint32_t states : network.cardinality) add_variable(states, Fate::absent);
  if (request.contradictory) constant_ = 0;

  std::vector<std::vector<State>> kept(count);
  for (std::size_t i = 0; i < shape.observed.size(); ++i) kept[shape.observed[i]] = {request.evidence.states[i]};
  for (std::size_t i = 0; i < shape.weighted.size(); ++i) {
    std::vector<State>& states = kept[shape.weighted[i]];
    if (!states.empty()) continue;
    for (State state = 0; state < network.cardinality[shape.weighted[i]]; ++state) {
      if (request.evidence.likelihoods[i][state] != 0) states.push_back(state);
    }
  }
  for (std::size_t index = 0; index < count; ++index) {
    if (kept[index].empty()) continue;
    map_.keep_states(VariableId(index), kept[index]);
    model_.cardinality[index] = static_cast<std::uint32_t>(kept[index].size());
  }

  const auto enter = [&](std::span<const VariableId> variables, Fate fate) {
    for (const VariableId variable : variables) {
      if (model_.cardinality[variable] == 1 || nodes_[variable].fate != Fate::absent) continue;
      nodes_[variable].fate = fate;
      touch(variable);
    }
  };
  enter(shape.free, of_free);
  const auto is_whole = [&](VariableId variable) { return kept[variable].empty(); };
  for (std::size_t i = 0; i < tables.size(); ++i) {
    const Table& table = network.tables[tables[i]];
    enter(table.scope, of_others);
    if (!surveys.empty() && surveys[i].usable && table.scope.size() > 1 && std::ranges::all_of(table.scope, is_whole)) {
      link(table, surveys[i]);
    } else {
      add_sliced(network, table, kept);
    }
  }
  for (std::size_t i = 0; i < shape.weighted.size(); ++i) {
    const double* const likelihood = request.evidence.likelihoods[i];
    const VariableId variable = shape.weighted[i];
    add_sliced(network, {{variable}, shared({likelihood, likelihood + network.cardinality[variable]})}, kept);
  }
}

void FactorGraph::add_sliced(const Model& network, Table table, std::span<const std::vector<State>> kept) {
  for (const VariableId variable : table.scope) {
    if (kept[variable].empty() || kept[variable].size() == network.cardinality[variable]) continue;
    // The slower axes have been cut already.
    Axis axis(network, table, variable);
    axis.outer = table.values->size() / (axis.states * axis.inner);
    table.values = shared(axis.select(kept[variable]));
    table.nonzeros = nullptr;
    table.transposed = nullptr;
  }
  insert(std::move(table));
}

bool FactorGraph::tells_all_apart(TableId id, VariableId variable) const {
  const std::vector<VariableId>& scope = table(id).scope;
  return (surveys_[id].distinct_axes >> (std::ranges::find(scope, variable) - scope.begin()) & 1) != 0;
}

std::span<const TableId> FactorGraph::links_of(VariableId variable) {
  Node& node = nodes_[variable];
  if (node.links.size() != node.degree) std::erase_if(node.links, [&](TableId id) { return !has(id); });
  return node.links;
}

std::optional<VariableId> FactorGraph::next_touched(std::size_t& cursor) const {
  while (cursor < touched_.size()) {
    const VariableId variable = touched_[cursor];
    if (nodes_[variable].touched == cursor++ && nodes_[variable].fate != Fate::absent) return variable;
  }
  return std::nullopt;
}

void FactorGraph::touch(VariableId variable) {
  nodes_[variable].touched = touched_.size();
  touched_.push_back(variable);
}

VariableId FactorGraph::add_variable(std::uint32_t states, Fate fate) {
  const VariableId variable(nodes_.size());
  model_.cardinality.push_back(states);
  nodes_.push_back({fate});
  map_.add_variable();
  if (fate != Fate::absent) touch(variable);
  return variable;
}

void FactorGraph::scale(double factor) {
  int first = 0;
  int second = 0;
  constant_ = std::frexp(constant_ * std::frexp(factor, &first), &second);
  exponent_ += first + second;
}

void FactorGraph::add(std::vector<VariableId> scope, std::vector<double> values) {
  insert({std::move(scope), shared(std::move(values))});
}

void FactorGraph::insert(Table table) {
  const Spread spread = spread_of(*table.values);
  if (spread.most == 0) return scale(0);
  if (spread.zeros == 0 && spread.most - spread.least <= tolerance() * spread.least) {
    charge((spread.most - spread.least) / spread.least);
    return scale(table.values->front());
  }
  if (std::erase_if(table.scope, [&](VariableId variable) { return model_.cardinality[variable] == 1; }) > 0) {
    table.nonzeros = nullptr;
    table.transposed = nullptr;
  }

  bool tame = spread.most <= kMostTame && spread.least >= 1 / kMostTame;
  if (!tame && std::ilogb(spread.most) - std::ilogb(spread.least) < 2 * kTameExponent - 4) {
    const int shift = (std::ilogb(spread.most) + std::ilogb(spread.least)) / 2;
    std::vector<double> values = *table.values;
    for (double& value : values) value = std::ldexp(value, -shift);
    table = {std::move(table.scope), shared(std::move(values))};
    exponent_ += shift;
    tame = true;
  }

  if (table.scope.size() == 1 && tame && weights_of(table.scope.front())) {
    std::vector<double> product = *remove(*weights_of(table.scope.front())).values;
    for (std::size_t state = 0; state < product.size(); ++state) product[state] *= (*table.values)[state];
    tally_.multiply_adds += static_cast<double>(product.size());
    return add(std::move(table.scope), std::move(product));
  }
  link(std::move(table), {.zeros = spread.zeros, .tame = tame});
}

void FactorGraph::link(Table table, Survey survey) {
  const TableId id(model_.tables.size());
  if (table.scope.size() == 1 && survey.tame) {
    nodes_[table.scope.front()].weights = id;
  } else {
    for (const VariableId variable : table.scope) {
      if (nodes_[variable].links.empty()) nodes_[variable].links.reserve(kUsualLinks);
      nodes_[variable].links.push_back(id);
      ++nodes_[variable].degree;
    }
  }
  for (const VariableId variable : table.scope) touch(variable);
  model_.tables.push_back(std::move(table));
  surveys_.push_back(survey);
}

Table FactorGraph::remove(TableId id) {
  Table table = std::exchange(model_.tables[id], {});
  for (const VariableId variable : table.scope) {
    Node& node = nodes_[variable];
    if (node.weights == id) {
      node.weights.reset();
    } else {
      --node.degree;
    }
    touch(variable);
  }
  return table;
}

std::vector<Table> FactorGraph::take_tables(VariableId variable) {
  std::vector<Table> tables;
  tables.reserve(degree(variable) + 1);
  if (const std::optional<TableId> weights = weights_of(variable)) tables.push_back(remove(*weights));
  for (const TableId id : links_of(variable)) tables.push_back(remove(id));
  nodes_[variable].links.clear();
  return tables;
}

void FactorGraph::retire(VariableId variable) {
  model_.cardinality[variable] = 1;
  nodes_[variable].fate = Fate::absent;
}

void FactorGraph::keep_states(VariableId variable, std::span<const State> kept) {
  if (kept.empty()) return scale(0);
  std::vector<Table> tables = take_tables(variable);
  for (Table& table : tables) table.values = shared(Axis(model_, table, variable).select(kept));
  map_.keep_states(variable, kept);
  model_.cardinality[variable] = static_cast<std::uint32_t>(kept.size());
  if (kept.size() == 1) retire(variable);
  for (Table& table : tables) insert({std::move(table.scope), std::move(table.values)});
}

void FactorGraph::merge(VariableId first, VariableId second, std::span<const State> states) {
  std::vector<State> matching(states.begin(), states.end());
  // The lighter of the two moves, so that a long chain of copies takes n log n.
  if (degree(first) + map_.carried(first) < degree(second) + map_.carried(second)) {
    std::swap(first, second);
    for (State state = 0; state < states.size(); ++state) matching[states[state]] = state;
  }
  for (Table& table : take_tables(second)) {
    const Axis axis(model_, table, second);
    if (std::ranges::find(table.scope, first) == table.scope.end()) {
      std::ranges::replace(table.scope, second, first);
      add(std::move(table.scope), axis.select(matching));
      continue;
    }
    Table diagonal{without(table.scope, second), table.values};
    const std::size_t stride = Axis(model_, diagonal, first).inner;
    std::vector<double> values(axis.outer * axis.inner);
    for (std::size_t cell = 0; cell < values.size(); ++cell) {
      values[cell] = axis.at(cell / axis.inner, matching[cell / stride % axis.states])[cell % axis.inner];
    }
    add(std::move(diagonal.scope), std::move(values));
  }
  map_.merge(second, first, matching);
  nodes_[first].fate = std::max(fate(first), fate(second));
  touch(first);
  retire(second);
}

void FactorGraph::reduce(std::span<const VariableId> scope, std::vector<double> joined) {
  const VariableId variable = scope.back();
  const std::size_t states = model_.cardinality[variable];
  const bool by_maximum = fate(variable) == Fate::maximized;
  std::vector<double> values(joined.size() / states);
  for (std::size_t cell = 0; cell < values.size(); ++cell) {
    double result = 0;
    for (const double term : std::span(joined).subspan(cell * states, states)) {
      result = by_maximum ? std::max(result, term) : result + term;
    }
    values[cell] = result;
  }
  tally_.multiply_adds += static_cast<double>(joined.size());
  if (fate(variable) != Fate::summed)
    map_.note_removal(model_, {{scope.begin(), scope.end()}, shared(std::move(joined))});
  retire(variable);
  add({scope.begin(), scope.end() - 1}, std::move(values));
}

Reduction FactorGraph::finish() && {
  Shape shape;
  std::erase_if(model_.tables, [&](const Table& table) { return is_zero() || !table.values; });
  for (std::size_t index = 0; index < nodes_.size(); ++index) {
    const VariableId variable(index);
    if (fate(variable) == Fate::absent || is_zero()) {
      model_.cardinality[variable] = 1;
      continue;
    }
    if (fate(variable) >= Fate::maximized) shape.free.push_back(variable);
    if (degree(variable) > 0 || weights_of(variable)) continue;
    model_.tables.push_back({{variable}, shared(std::vector<double>(model_.cardinality[variable], 1))});
  }
  for (Table& table : model_.tables) {
    if (!table.nonzeros) table.nonzeros = list_nonzeros(model_, table);
    if (!table.transposed) table.transposed = transpose(model_, table);
  }
  model_.tables.push_back({{}, shared({constant_})});
  return {std::move(model_), std::move(shape), exponent_, std::move(map_), tally_};
}

}  // namespace foresum::detail
