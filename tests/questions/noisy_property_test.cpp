// Every question on small random networks of noisy-MAX nodes, with the product form forced on, against enumeration.

#include <algorithm>
#include <array>
#include <cmath>

#include "tests/questions/fixtures.hpp"
#include "tests/questions/noisy_networks.hpp"
#include "tests/support/brute_force.hpp"

namespace foresum::testing {
namespace {

constexpr std::array kRare{1.0, 1e-4, 1e-12, 1e-25};

/// One network for the engine, and the same without helper variables for enumeration.
struct Twins {
  Network asked;
  Network enumerated;
};

Twins random_twins(Random& random, int turn) {
  const NoisyRecipe recipe = random_noisy_recipe(random, kRare[turn / 5 % kRare.size()]);
  if (turn % 5 == 4) return {recipe.as_potentials(), recipe.as_potentials()};
  const Rows rows = turn % 5 < 2 ? Rows::strict : Rows::keep;
  return {turn % 5 % 2 == 0 ? recipe.declared(rows) : recipe.in_full(rows), recipe.in_full(rows)};
}

/// Any conditions, or else single states of the last variables, which makes the terms cancel most.
Conditions noisy_conditions(Random& random, const Network& network) {
  if (uniform(random, 0, 1) == 0) return random_conditions(random, network);
  Conditions conditions;
  for (std::size_t v = 3; v < network.variables().size(); ++v) {
    const int last = static_cast<int>(network.variables()[v].states.size()) - 1;
    if (uniform(random, 0, 1) == 0) conditions.given.push_back({VariableId(v), State(uniform(random, 0, last))});
  }
  return conditions;
}

TEST(NoisyProperties, QueriesAndBatchesMatchEnumeration) {
  Random random(1501);
  for (int turn = 0; turn < 300; ++turn) {
    SCOPED_TRACE(turn);
    const Twins twins = random_twins(random, turn);
    const Conditions conditions = noisy_conditions(random, twins.asked);
    const Query query{.free = {VariableId(random() % 6)}, .given = conditions.given};
    const std::vector<Query> queries{query, random_query(random, twins.asked), query};
    const std::vector<Outcome> outcomes = product_engine(twins.asked).batch(queries);
    for (std::size_t i = 0; i < queries.size(); ++i) expect_right(outcomes[i], twins.enumerated, queries[i]);
  }
}

TEST(NoisyProperties, MarginalsMatchEnumeration) {
  Random random(1502);
  for (int turn = 0; turn < 120; ++turn) {
    SCOPED_TRACE(turn);
    const Twins twins = random_twins(random, turn);
    const Conditions conditions = noisy_conditions(random, twins.asked);
    const Engine engine = product_engine(twins.asked);
    Query query{.given = conditions.given, .interventions = conditions.interventions};
    if (!brute_force(twins.enumerated, query)) {
      EXPECT_EQ(failure_of([&] { all_marginals(engine, conditions); }), ErrorKind::impossible);
      continue;
    }
    const Marginals got = all_marginals(engine, conditions);
    for (const VariableId variable : first_variables(got.posteriors.size())) {
      query.free = {variable};
      expect_same({got.posteriors[variable], got.log10_evidence}, *brute_force(twins.enumerated, query));
    }
  }
}

TEST(NoisyProperties, ExplanationsAndSamplesMatchEnumeration) {
  constexpr int kRows = 2000;
  Random random(1503);
  for (int turn = 0; turn < 80; ++turn) {
    SCOPED_TRACE(turn);
    const Twins twins = random_twins(random, turn);
    const Conditions conditions = noisy_conditions(random, twins.asked);
    const double evidence = evidence_by_enumeration(twins.enumerated, conditions);
    if (evidence == 0) continue;
    const Engine engine = product_engine(twins.asked);
    const std::vector<VariableId> variables = first_variables(turn % 2 == 0 ? 3 : twins.asked.variables().size());
    const auto joint = joint_by_enumeration(twins.enumerated, conditions, variables);
    const auto best = std::ranges::max_element(joint, {}, [](const auto& entry) { return entry.second; });

    const Explanation explanation = marginal_map(engine, variables, conditions);
    std::vector<State> chosen;
    chosen.reserve(variables.size());
    for (const Assignment& one : explanation.assignment) chosen.push_back(one.state);
    EXPECT_NEAR(joint.at(chosen), best->second, 1e-9 * best->second);
    EXPECT_NEAR(explanation.log10_probability, std::log10(best->second), 1e-9);

    double hits = 0;
    sample(engine, conditions, {.count = kRows, .seed = 1}, [&](const Cases& block) {
      for (std::size_t row = 0; row < block.rows; ++row) {
        hits += std::equal(chosen.begin(), chosen.end(), &block.states[row * block.columns.size()]) ? 1 : 0;
      }
    });
    EXPECT_NEAR(hits / kRows, best->second / evidence, 0.05);
  }
}

/// The derivative of the query by one of `values`, with the rest of its row in proportion. Both sums are linear in the
/// row, so two points of each give it exactly.
double derivative_by_enumeration(NoisyRecipe& recipe, std::vector<double>& values, std::size_t cell, std::size_t states,
                                 const Query& query) {
  const std::vector<double> before = values;
  const std::size_t start = cell - cell % states;
  double rest = 0;
  for (std::size_t other = start; other < start + states; ++other) rest += other == cell ? 0 : before[other];
  const auto sums_at = [&](double value) {
    for (std::size_t other = start; other < start + states; ++other) {
      values[other] = (1 - value) * (rest > 0 ? before[other] / rest : 1 / static_cast<double>(states - 1));
    }
    values[cell] = value;
    const std::optional<Answer> answer = brute_force(recipe.in_full(), query);
    values = before;
    const double given = answer ? std::pow(10, answer->log10_evidence) : 0;
    return std::pair(answer ? answer->values[0] * given : 0, given);
  };
  const auto [joint_0, given_0] = sums_at(0);
  const auto [joint_1, given_1] = sums_at(1);
  const double given = given_0 + before[cell] * (given_1 - given_0);
  return (joint_1 * given_0 - joint_0 * given_1) / (given * given);
}

TEST(NoisyProperties, SensitivityMatchesEnumerationThroughChainsAndProducts) {
  Random random(1504);
  int nonzero = 0;
  for (int turn = 0; turn < 40; ++turn) {
    SCOPED_TRACE(turn);
    NoisyRecipe recipe = random_noisy_recipe(random, turn % 4 == 0 ? 1e-2 : 1);
    recipe.nodes.resize(6);
    const Network network = recipe.declared();
    const Conditions conditions = noisy_conditions(random, network);
    const Query query{
        .bound = {{VariableId(random() % 6), 0}}, .given = conditions.given, .interventions = conditions.interventions};
    if (!brute_force(recipe.in_full(), query)) continue;
    const Sensitivity by_chains = sensitivity(Engine(network, {.threads = 1}), query.bound, conditions);
    const Sensitivity by_products = sensitivity(product_engine(network), query.bound, conditions);
    for (const VariableId variable : first_variables(6)) {
      NoisyRecipe::Node& node = recipe.nodes[variable];
      if (node.parents.size() == 1 || node.leak.size() == 1) continue;
      const auto list = node.parents.empty() ? &Sensitivity::derivatives : &Sensitivity::noisy_derivatives;
      std::size_t place = 0;
      const auto check = [&](std::vector<double>& values) {
        for (std::size_t cell = 0; cell < values.size(); ++cell, ++place) {
          const double slope = derivative_by_enumeration(recipe, values, cell, node.leak.size(), query);
          for (const Sensitivity* got : {&by_chains, &by_products}) {
            ASSERT_NEAR((got->*list)[variable].at(place), slope, 1e-8 * (1 + std::abs(slope))) << variable;
          }
          nonzero += std::abs(slope) > 1e-3 && !node.parents.empty() ? 1 : 0;
        }
      };
      for (std::vector<double>& effect : node.effects) check(effect);
      check(node.leak);
    }
  }
  EXPECT_GT(nonzero, 100);
}

}  // namespace
}  // namespace foresum::testing
