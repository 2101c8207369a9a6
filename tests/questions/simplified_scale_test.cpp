#include <gmock/gmock.h>

#include <cmath>

#include "foresum/explain.hpp"
#include "foresum/predict.hpp"
#include "tests/questions/fixtures.hpp"
#include "tests/questions/structured_network.hpp"
#include "tests/support/brute_force.hpp"
#include "tests/support/store_support.hpp"

namespace foresum::testing {
namespace {

using ::testing::HasSubstr;

constexpr std::size_t kCoins = 60;
constexpr EngineOptions kOneThread{.threads = 1};

/// Coins that show 1 with chance 0.3, then a gate for each pair: in state 1 if the two differ, else with chance
/// `noise`. Any order of elimination joins all coins.
Network coins_and_gates(double noise, Rows rows = Rows::strict) {
  NetworkBuilder builder;
  for (std::size_t coin = 0; coin < kCoins; ++coin) {
    builder.set_table(builder.add_variable("c" + std::to_string(coin), {"0", "1"}), {}, {0.7, 0.3});
  }
  for (std::size_t first = 0; first < kCoins; ++first) {
    for (std::size_t second = 0; second < first; ++second) {
      const VariableId gate = builder.add_variable("g" + std::to_string(first * kCoins + second), {"0", "1"});
      builder.set_table(gate, {VariableId(first), VariableId(second)},
                        {1 - noise, noise, 0, 1, 0, 1, 1 - noise, noise});
    }
  }
  return builder.build(rows);
}

std::vector<Finding> all_gates_in(const Network& network, State state) {
  std::vector<Finding> findings;
  for (std::size_t gate = kCoins; gate < network.variables().size(); ++gate) {
    findings.push_back({VariableId(gate), state});
  }
  return findings;
}

TEST(SimplifiedAtScale, VariablesThatTheEvidenceMakesEqualCostAsOne) {
  const Network network = coins_and_gates(0);
  const Engine engine(network, kOneThread);
  const Query query{.free = {VariableId(3), VariableId(40)}, .given = all_gates_in(network, 0)};
  const double zeros = std::pow(0.7, kCoins);
  const double ones = std::pow(0.3, kCoins);
  const double evidence = zeros + ones;
  expect_same(engine.query(query), {{zeros / evidence, 0, 0, ones / evidence}, std::log10(evidence)});
  EXPECT_LT(engine.cost(query).multiply_adds, 1e5);
  EXPECT_EQ(engine.cost(query).multiply_adds, engine.spent().multiply_adds);

  const Conditions conditions{query.given};
  EXPECT_NEAR(all_marginals(engine, conditions).posteriors[59][1], ones / evidence, 1e-9 * ones / evidence);
  EXPECT_NEAR(mpe(engine, conditions).log10_probability, std::log10(zeros), 1e-9);
  sample(engine, conditions, {.count = 3}, [](const Cases& block) { EXPECT_THAT(block.states, ::testing::Each(0)); });

  Cases row{{}, 1, std::vector<State>(query.given.size())};
  for (const Finding& finding : query.given) row.columns.push_back(finding.variable);
  const Predictions predicted = predict(engine, row, query.free);
  expect_same({predicted.posteriors[1], predicted.log10_evidence[0]},
              {{zeros / evidence, ones / evidence}, std::log10(evidence)});
}

TEST(SimplifiedAtScale, BarrenVariablesGoWhereRowsAreKeptAsTheyStand) {
  const Engine engine(coins_and_gates(0.1, Rows::keep), kOneThread);
  const VariableId gate(kCoins);
  EXPECT_NEAR(log10_partition(engine, {{{gate, 0}}}), std::log10(0.58 * 0.9), 1e-9);
}

TEST(SimplifiedAtScale, ExplainSaysWhatWasDoneAndOnlyForAHeavyQuery) {
  const Network network = coins_and_gates(0);
  const Engine engine(network, kOneThread);
  const Query query{.free = {VariableId(3)}, .given = all_gates_in(network, 0)};
  const PlanExplanation plan = explain(engine, query);
  EXPECT_THAT(plan.text, HasSubstr("simplified      "));
  EXPECT_THAT(plan.text, HasSubstr(" merged into others"));
  EXPECT_THAT(plan.dot, HasSubstr(" merged into others"));
  EXPECT_EQ(plan.cost.multiply_adds, engine.cost(query).multiply_adds);
  EXPECT_THAT(explain(engine, ask(3, {kCoins})).text, ::testing::Not(HasSubstr("simplified")));
}

TEST(SimplifiedAtScale, ARefusalSaysWhatToTry) {
  const Network network = coins_and_gates(0.1, Rows::keep);
  const Engine engine(network, {.threads = 1, .max_work = 1e3, .spelling = Spelling::command});
  Query query{.free = {VariableId(0), VariableId(1)}};
  for (std::size_t coin = 10; coin < kCoins; ++coin) query.given.push_back({VariableId(coin), 0});
  const Error error = error_from([&] { static_cast<void>(engine.query(query)); });
  EXPECT_EQ(error.passed_limit()->which, Limit::work);
  EXPECT_THAT(error.what(), HasSubstr("--rows normalize"));
  EXPECT_THAT(error.what(), HasSubstr("each free variable alone"));
}

TEST(SimplifiedAtScale, NumbersStayInRange) {
  for (const double error : {1e-40, 1e-100, 1e-300}) {
    Conditions votes;
    for (std::size_t child = 1; child <= 400; ++child)
      votes.given.push_back({VariableId(child), child <= 200 ? 0U : 1U});
    const Marginals got = marginals(simplifying_engine(hub(401, error)), first_variables(1), votes);
    expect_same({got.posteriors[0], got.log10_evidence}, {{0.25, 0.75}, 200 * std::log10(error)});
  }
}

TEST(SimplifiedAtScale, TablesThatOnlyNearlyFactorAreLeftWhole) {
  constexpr std::size_t kLinks = 2000;
  constexpr double kExcess = 1e-11;
  NetworkBuilder builder;
  for (std::size_t i = 0; i <= kLinks; ++i) builder.add_variable(std::to_string(i), {"0", "1"});
  for (std::size_t i = 0; i < kLinks; ++i) {
    builder.add_potential({VariableId(i), VariableId(i + 1)}, {0.5, 0.5 + kExcess, 0.5 + kExcess, 0.5});
  }
  const double expected = std::log10(2.0) + kLinks * std::log1p(kExcess) / std::log(10.0);
  EXPECT_NEAR(log10_partition(simplifying_engine(builder.build(Rows::keep))), expected, 1e-11);
}

}  // namespace
}  // namespace foresum::testing
