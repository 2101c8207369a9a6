#include "engine/model/noisy_max.hpp"

#include <algorithm>
#include <limits>

namespace foresum::detail {
namespace {

/// For every row a of `first` and then every row b of `second`, the distribution of the lesser of two draws:
/// P(min = j) = a(j) P(b >= j) + P(a > j) b(j). It only adds, so a rare state keeps its digits.
std::vector<double> strongest_of(const std::vector<double>& first, const std::vector<double>& second,
                                 std::size_t states) {
  std::vector<double> table(first.size() / states * second.size());
  double* row = table.data();
  for (std::size_t a = 0; a < first.size(); a += states) {
    for (std::size_t b = 0; b < second.size(); b += states, row += states) {
      double a_above = 0;
      double b_from = 0;
      for (std::size_t j = states; j-- > 0;) {
        b_from += second[b + j];
        row[j] = first[a + j] * b_from + a_above * second[b + j];
        a_above += first[a + j];
      }
    }
  }
  return table;
}

/// 1 for each entry that is not 0.
std::vector<double> support_of(std::vector<double> values) {
  for (double& value : values) value = value > 0 ? 1 : 0;
  return values;
}

Table make_table(std::vector<VariableId> scope, std::vector<double> values) {
  return {std::move(scope), std::make_shared<const std::vector<double>>(std::move(values))};
}

}  // namespace

bool has_leak(const NoisyMax& node) {
  return node.leak.back() != 1 || std::any_of(node.leak.begin(), node.leak.end() - 1, [](double p) { return p > 0; });
}

bool leak_needs_own_link(const NoisyMax& node) {
  if (node.effects.empty()) return false;
  const std::size_t states = node.leak.size();
  const std::vector<double> folded = strongest_of(node.leak, node.effects[0], states);
  const std::vector<double> possible = strongest_of(support_of(node.leak), support_of(node.effects[0]), states);
  return !std::equal(folded.begin(), folded.end(), possible.begin(), [](double value, double ways) {
    return ways == 0 || value >= std::numeric_limits<double>::min();
  });
}

void decompose(const NoisyMax& node, VariableId child, const std::vector<VariableId>& parents, Model& model) {
  // The later links multiply no parameters with one another, so only the first can underflow.
  const std::size_t links = parents.size() + (leak_needs_own_link(node) ? 1 : 0);
  std::vector<TableId> chain;
  while (chain.size() + 1 < links) {
    chain.emplace_back(model.tables.size());
    model.cardinality.push_back(node.leak.size());
    model.tables.emplace_back();
  }
  chain.emplace_back(child);
  write_chain(node, parents, chain, model);
}

void write_chain(const NoisyMax& node, std::span<const VariableId> parents, std::span<const TableId> chain,
                 Model& model) {
  const std::size_t states = node.leak.size();
  std::vector<double> identity(chain.size() > 1 ? states * states : 0);
  for (std::size_t cell = 0; cell < identity.size(); cell += states + 1) identity[cell] = 1;
  const std::size_t first = chain.size() - parents.size();
  if (first > 0) model.tables[chain[0]] = make_table({VariableId(chain[0])}, node.leak);
  for (std::size_t i = first; i < chain.size(); ++i) {
    const VariableId link(chain[i]);
    const std::vector<double>& effect = node.effects[i - first];
    model.tables[link] = i == 0 ? make_table({parents[0], link}, strongest_of(node.leak, effect, states))
                                : make_table({VariableId(chain[i - 1]), parents[i - first], link},
                                             strongest_of(identity, effect, states));
  }
}

std::vector<TableId> chain_of(const Model& model, VariableId child) {
  std::vector<TableId> chain{TableId(child)};
  while (true) {
    const std::vector<VariableId>& scope = model.tables[chain.back()].scope;
    if (scope.size() == 1 || scope.front() < model.visible_count) return {chain.rbegin(), chain.rend()};
    chain.emplace_back(scope.front());
  }
}

std::vector<double> expand(const NoisyMax& node) {
  std::vector<double> table = node.leak;
  for (const std::vector<double>& effect : node.effects) table = strongest_of(table, effect, node.leak.size());
  return table;
}

}  // namespace foresum::detail
