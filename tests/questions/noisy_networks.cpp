#include "tests/questions/noisy_networks.hpp"

#include <algorithm>
#include <string>

#include "engine/session/engine_state.hpp"
#include "tests/questions/fixtures.hpp"

namespace foresum::testing {
namespace {

using Node = NoisyRecipe::Node;

NetworkBuilder builder_with_variables(const std::vector<Node>& nodes) {
  NetworkBuilder builder;
  for (std::size_t v = 0; v < nodes.size(); ++v) {
    std::vector<std::string> states;
    states.reserve(nodes[v].leak.size());
    for (std::size_t s = 0; s < nodes[v].leak.size(); ++s) states.push_back(std::string("s").append(std::to_string(s)));
    builder.add_variable(std::string("v").append(std::to_string(v)), states);
  }
  return builder;
}

/// Appends the rows for all states of the parents from `next` on. `so_far` is the strongest draw of the earlier ones.
void append_rows(const Node& node, std::size_t next, const std::vector<double>& so_far, std::vector<double>& table) {
  const std::size_t states = so_far.size();
  if (next == node.effects.size()) return static_cast<void>(table.insert(table.end(), so_far.begin(), so_far.end()));
  for (std::size_t row = 0; row < node.effects[next].size(); row += states) {
    std::vector<double> strongest(states);
    for (std::size_t a = 0; a < states; ++a) {
      for (std::size_t b = 0; b < states; ++b) strongest[std::min(a, b)] += so_far[a] * node.effects[next][row + b];
    }
    append_rows(node, next + 1, strongest, table);
  }
}

std::vector<double> full_table(const Node& node) {
  std::vector<double> table;
  append_rows(node, 0, node.leak, table);
  return table;
}

void append_certain(std::vector<double>& values, int states, int state) {
  for (int s = 0; s < states; ++s) values.push_back(s == state ? 1 : 0);
}

/// A distribution in which all states but the weakest together have at most `scale`.
void append_draw(std::vector<double>& values, Random& random, int states, double scale) {
  double rest = 1;
  for (int s = 0; s + 1 < states; ++s) {
    rest -= values.emplace_back(uniform(random, 0, 7) == 0 ? 0 : scale * uniform(random, 1, 999) / 1000 / (states - 1));
  }
  values.push_back(rest);
}

}  // namespace

Network NoisyRecipe::declared(Rows rows) const {
  NetworkBuilder builder = builder_with_variables(nodes);
  for (const VariableId v : first_variables(nodes.size())) {
    const Node& node = nodes[v];
    node.parents.empty() ? builder.set_table(v, {}, node.leak)
                         : builder.set_noisy_max(v, node.parents, node.effects, node.leak);
  }
  return builder.build(rows);
}

Network NoisyRecipe::in_full(Rows rows) const {
  NetworkBuilder builder = builder_with_variables(nodes);
  for (const VariableId v : first_variables(nodes.size())) builder.set_table(v, nodes[v].parents, full_table(nodes[v]));
  return builder.build(rows);
}

Network NoisyRecipe::as_potentials() const {
  NetworkBuilder builder = builder_with_variables(nodes);
  for (const VariableId v : first_variables(nodes.size())) {
    const std::vector<double> table = full_table(nodes[v]);
    const std::size_t states = nodes[v].leak.size();
    std::vector<double> potential;
    for (std::size_t state = 0; state < states; ++state) {
      for (std::size_t cell = state; cell < table.size(); cell += states) potential.push_back(table[cell]);
    }
    std::ranges::reverse(potential);
    std::vector<VariableId> scope = nodes[v].parents;
    scope.insert(scope.begin(), v);
    builder.add_potential(scope, potential);
  }
  return builder.build(Rows::keep);
}

NoisyRecipe random_noisy_recipe(Random& random, double rare) {
  NoisyRecipe recipe;
  const int most_states = uniform(random, 2, 3);
  const int count = most_states == 2 ? 8 : 6;
  for (int v = 0; v < count; ++v) {
    const int states = uniform(random, 0, 30) == 0 ? 1 : uniform(random, 2, most_states);
    Node node{first_variables(v), {}, {}};
    std::shuffle(node.parents.begin(), node.parents.end(), random);
    node.parents.resize(v < 3 ? uniform(random, 0, v) / 2 : uniform(random, 2, 3));
    const auto scale = [&] { return uniform(random, 0, 1) == 0 ? rare : 1; };
    for (const VariableId parent : node.parents) {
      const int rows = static_cast<int>(recipe.nodes[parent].leak.size());
      const bool plain = rows == states && uniform(random, 0, 1) == 0;
      std::vector<double>& effect = node.effects.emplace_back();
      for (int row = 0; row < rows; ++row) {
        plain ? append_certain(effect, states, row) : append_draw(effect, random, states, row + 1 < rows ? scale() : 0);
      }
    }
    append_draw(node.leak, random, states, node.parents.empty() || uniform(random, 0, 1) == 0 ? scale() : 0);
    recipe.nodes.push_back(node);
  }
  return recipe;
}

NoisyRecipe two_layers(Random& random, int causes, int findings, double prior, double leak,
                       double (*strength)(int cause, int finding)) {
  NoisyRecipe recipe{std::vector<Node>(causes, {{}, {}, {prior, 1 - prior}})};
  for (int finding = 0; finding < findings; ++finding) {
    Node node{first_variables(causes), {}, {leak, 1 - leak}};
    std::shuffle(node.parents.begin(), node.parents.end(), random);
    for (const VariableId cause : node.parents) {
      const double chance = strength(static_cast<int>(cause), finding);
      node.effects.push_back({chance, 1 - chance, 0, 1});
    }
    recipe.nodes.push_back(node);
  }
  return recipe;
}

Engine product_engine(const Network& network, const EngineOptions& options) {
  Engine engine(network, options);
  engine.state().force_simplification(detail::Forcing::product);
  return engine;
}

}  // namespace foresum::testing
