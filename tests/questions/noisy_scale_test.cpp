// Noisy-ORs too large to enumerate, and terms that cancel beyond a double, against closed forms.

#include <cmath>

#include "engine/plan/noisy/noisy_nodes.hpp"
#include "tests/questions/fixtures.hpp"
#include "tests/questions/noisy_networks.hpp"
#include "tests/support/brute_force.hpp"

namespace foresum::testing {
namespace {

double half(int /*cause*/, int /*finding*/) { return 0.5; }

/// The findings of `two_layers`: the first `positive` are present, and the next `negative` absent.
Conditions findings(int causes, int positive, int negative = 0) {
  Conditions conditions;
  for (int j = 0; j < positive + negative; ++j)
    conditions.given.push_back({VariableId(causes + j), State(j >= positive)});
  return conditions;
}

/// P(those findings) where all strengths are 1/2, summed over the number of causes that are present, with `known` more.
double chance_by_count(int causes, int known, double prior, double leak, int positive, int negative) {
  double sum = 0;
  double binomial = std::pow(1 - prior, causes);
  for (int present = 0; present <= causes; ++present) {
    const double log_absent = std::log1p(-leak) + (present + known) * std::log(0.5);
    sum += binomial * std::pow(-std::expm1(log_absent), positive) * std::exp(negative * log_absent);
    binomial *= prior / (1 - prior) * (causes - present) / (present + 1);
  }
  return sum;
}

TEST(NoisyScale, FindingsOfManyParentsInAnyOrderTakeLittleWork) {
  Random random(1511);
  const Network network = two_layers(random, 100, 26, 0.01, 0.001, half).declared();
  const Engine engine(network, {.threads = 1, .max_work = 1e7});
  for (const auto& [positive, negative] : {std::pair(2, 0), std::pair(0, 25), std::pair(6, 3)}) {
    const Conditions conditions = findings(100, positive, negative);
    const double evidence = chance_by_count(100, 0, 0.01, 0.001, positive, negative);
    const double present = 0.01 * chance_by_count(99, 1, 0.01, 0.001, positive, negative) / evidence;
    const Answer expected{{present, 1 - present}, std::log10(evidence)};
    expect_same(engine.query({.free = {VariableId(7)}, .given = conditions.given}), expected);

    const Marginals got = marginals(engine, std::vector{VariableId(3), VariableId(99), VariableId(125)}, conditions);
    expect_same({got.posteriors[1], got.log10_evidence}, expected);
    const double next = chance_by_count(100, 0, 0.01, 0.001, positive + 1, negative) / evidence;
    expect_same({got.posteriors[2], 0}, {{next, 1 - next}, 0});
  }
}

TEST(NoisyScale, SamplesDoNotDependOnTheOrderOfParents) {
  Random random(1512);
  const Engine engine(two_layers(random, 200, 2, 0.01, 0.001, half).declared(), {.threads = 1, .max_work = 1e7});
  double present = 0;
  sample(engine, findings(200, 2), {.count = 1000, .seed = 1}, [&](const Cases& block) {
    for (std::size_t cell = 0; cell < block.states.size(); ++cell)
      present += cell % 202 < 200 && block.states[cell] == 0;
  });
  const double each = 0.01 * chance_by_count(199, 1, 0.01, 0.001, 2, 0) / chance_by_count(200, 0, 0.01, 0.001, 2, 0);
  EXPECT_NEAR(present / 1000, 200 * each, 0.2);
}

TEST(NoisyScale, SensitivityNamesTheParametersOfANodeOfAHundredParents) {
  Random random(1513);
  const Network network = two_layers(random, 100, 1, 0.01, 0.001, half).declared();
  const Sensitivity got = sensitivity(Engine(network), findings(100, 1).given);
  // P = 1 - 0.999 * 0.995^100.
  const std::vector<SensitiveEntry> entries = most_sensitive(network, got, 1000);
  ASSERT_EQ(entries.size(), 2 + 100 * 6);
  EXPECT_EQ(entries[0].child.variable, 100);
  EXPECT_TRUE(entries[0].parents.empty());
  EXPECT_NEAR(entries[0].value, 0.001, 1e-15);
  EXPECT_NEAR(entries[0].derivative, std::pow(0.995, 100), 1e-12);
  const SensitiveEntry& last = entries.back();
  ASSERT_EQ(last.parents.size(), 1);
  EXPECT_EQ(last.parents[0].variable, network.variables()[100].parents.back());
  EXPECT_EQ(last.parents[0].state, 0);
  EXPECT_NEAR(last.derivative, -0.01 * 0.999 * std::pow(0.995, 99), 1e-12);
}

/// Eight causes with a prior of 1/2, each of which sets off each finding with a chance of `rare`.
Network rare_findings(int count, double rare) {
  Random random(1514);
  NoisyRecipe recipe = two_layers(random, 8, count, 0.5, 0, half);
  for (NoisyRecipe::Node& node : recipe.nodes) {
    for (std::vector<double>& effect : node.effects) effect = {rare, 1, 0, 1};
  }
  return recipe.declared();
}

TEST(NoisyScale, TermsThatCancelByAThousandDigitsLoseNone) {
  // With k causes present, four findings have a chance of (k rare)^4, and the mean of k^4 is 459.
  for (const double rare : {1e-12, 1e-16, 1e-30, 1e-60, 1e-250}) {
    SCOPED_TRACE(rare);
    const Answer got = product_engine(rare_findings(4, rare)).query({.given = findings(8, 4).given});
    EXPECT_NEAR(got.log10_evidence, 4 * std::log10(rare) + std::log10(459.0), 1e-10);
  }
}

TEST(NoisyScale, WhatCancelsBeyondTheWidestArithmeticIsRefused) {
  const Engine engine = product_engine(rare_findings(6, 1e-300));
  EXPECT_EQ(failure_of([&] { static_cast<void>(engine.query({.given = findings(8, 6).given})); }), ErrorKind::limit);
}

TEST(NoisyScale, WiderArithmeticKeepsToTheLimits) {
  const Query query{.given = findings(8, 4).given};
  const Cost first = product_engine(rare_findings(4, 1e-250)).cost(query);
  for (const EngineOptions& options : {EngineOptions{.threads = 1, .memory_limit = 15 * first.peak_bytes},
                                       EngineOptions{.threads = 1, .max_work = 100 * first.multiply_adds}}) {
    const Engine engine = product_engine(rare_findings(4, 1e-250), options);
    EXPECT_EQ(engine.cost(query).multiply_adds, first.multiply_adds);
    EXPECT_EQ(failure_of([&] { static_cast<void>(engine.query(query)); }), ErrorKind::limit);
  }
}

TEST(NoisyScale, TheProductFormIsTheSameOnAnyThreads) {
  Random random(1515);
  const Network network = two_layers(random, 30, 14, 0.05, 0.01, half).declared();
  const Query query{.free = {VariableId(0)}, .given = findings(30, 14).given};
  const Answer answer = product_engine(network).query(query);
  EXPECT_NEAR(answer.log10_evidence, std::log10(chance_by_count(30, 0, 0.05, 0.01, 14, 0)), 1e-10);
  EXPECT_EQ(product_engine(network, {.threads = 4}).query(query).values, answer.values);
}

TEST(NoisyScale, ATableThatIsNearlyANoisyOrIsNotTakenForOne) {
  Random random(1516);
  const Network exact = two_layers(random, 4, 2, 0.5, 1e-9, [](int, int) { return 1e-9; }).in_full();
  EXPECT_EQ(detail::all_noisy_nodes(exact.model(), {}).size(), 2);
  // Beside 1 this is rounding, but it is a fortieth of a millionth of the cell.
  std::vector<double> table = exact.table(VariableId(4));
  table[0] += 1.25e-16;
  const Network near = exact.with_table(VariableId(4), table);
  EXPECT_EQ(detail::all_noisy_nodes(near.model(), {}).size(), 1);
  const Query query{.free = first_variables(4), .given = findings(4, 2).given};
  expect_same(product_engine(near).query(query), *brute_force(near, query));
}

TEST(NoisyScale, SmallDifferencesFromNoisyOrsMayNotAddUp) {
  Random random(1517);
  Network network = two_layers(random, 2, 100, 0.5, 0.5, half).in_full();
  for (int finding = 2; finding < 102; ++finding) {
    std::vector<double> table = network.table(VariableId(finding));
    table[0] += 5e-11 * 0.125;
    table[1] -= 5e-11 * 0.125;
    network = network.with_table(VariableId(finding), table);
  }
  const Answer got = product_engine(network).query({.free = first_variables(2), .given = findings(2, 0, 100).given});
  const double both = std::pow(0.25 * (1 - 5e-11), 100);  // Against neither cause.
  EXPECT_NEAR(got.values[0] / got.values[3], both, 1e-9 * both);
}

}  // namespace
}  // namespace foresum::testing
