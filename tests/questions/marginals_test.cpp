#include <cmath>

#include "engine/plan/passes/marginals_plan.hpp"
#include "tests/questions/fixtures.hpp"
#include "tests/support/brute_force.hpp"

namespace foresum::testing {
namespace {

/// Nothing if the evidence is impossible.
std::optional<Marginals> marginals_by_enumeration(const Network& network, const Conditions& conditions) {
  Marginals expected;
  for (const Variable& variable : network.variables()) expected.posteriors.emplace_back(variable.states.size());
  double evidence = 0;
  enumerate(network, conditions.interventions, [&](const std::vector<State>& states, double probability) {
    const double weight = probability * likelihood(conditions.given, states);
    evidence += weight;
    for (std::size_t v = 0; v < expected.posteriors.size(); ++v) expected.posteriors[v][states[v]] += weight;
  });
  if (evidence == 0) return std::nullopt;
  for (std::vector<double>& posterior : expected.posteriors) {
    for (double& value : posterior) value /= evidence;
  }
  expected.log10_evidence = std::log10(evidence);
  return expected;
}

void expect_marginals(const Marginals& got, const Marginals& all, const std::vector<VariableId>& targets) {
  ASSERT_EQ(got.posteriors.size(), targets.size());
  EXPECT_NEAR(got.log10_evidence, all.log10_evidence, 1e-9);
  for (std::size_t i = 0; i < targets.size(); ++i) expect_same({got.posteriors[i]}, {all.posteriors[targets[i]]});
}

/// Every pair of roots has a child, their AND. One pass joins all roots, a pruned one only two.
Network pairs_of_roots(int roots) {
  NetworkBuilder builder;
  for (int i = 0; i < roots; ++i) {
    builder.set_table(builder.add_variable(std::to_string(i), {"a", "b"}), {}, {0.3, 0.7});
  }
  for (int i = 0; i < roots; ++i) {
    for (int j = 0; j < i; ++j) {
      const VariableId sink = builder.add_variable(std::to_string(i).append("&").append(std::to_string(j)), {"a", "b"});
      builder.set_table(sink, {VariableId(i), VariableId(j)}, {1, 0, 0, 1, 0, 1, 0, 1});
    }
  }
  return builder.build();
}

TEST(Marginals, MatchEnumerationUnderEveryFormOfEvidence) {
  Random random(1);
  for (int turn = 0; turn < 400; ++turn) {
    SCOPED_TRACE(turn);
    const Network network = network_of_any_kind(random, turn);
    const Engine engine(network, {.threads = 1});
    const Conditions conditions = random_conditions(random, network);
    std::vector<VariableId> targets(uniform(random, 0, 4));
    for (VariableId& target : targets) target = VariableId(random() % network.variables().size());
    if (const std::optional<Marginals> expected = marginals_by_enumeration(network, conditions)) {
      expect_marginals(all_marginals(engine, conditions), *expected, first_variables(network.variables().size()));
      expect_marginals(marginals(engine, targets, conditions), *expected, targets);
    } else {
      EXPECT_EQ(failure_of([&] { all_marginals(engine, conditions); }), ErrorKind::impossible);
      EXPECT_EQ(failure_of([&] { marginals(engine, targets, conditions); }), ErrorKind::impossible);
    }
  }
}

TEST(Marginals, MatchOneQueryForEachVariableOnLargerNetworksOnAnyThreadsAndInSlices) {
  Random random(2);
  int sliced = 0;
  for (int turn = 0; turn < 12; ++turn) {
    SCOPED_TRACE(turn);
    const Network network = random_network(
        random, {.variables = 45, .min_states = 2, .max_states = 3, .zero_share = 0, .markov = turn % 4 == 0});
    Conditions conditions;
    for (int v = 0; v < turn; ++v) conditions.given.push_back({VariableId(v), 1});
    const Engine engine(network, {.threads = 1});
    const Marginals got = all_marginals(engine, conditions);
    const std::uint64_t peak = engine.spent().peak_bytes;
    for (const VariableId variable : first_variables(45)) {
      expect_same({got.posteriors[variable], got.log10_evidence},
                  engine.query({.free = {variable}, .given = conditions.given}));
    }
    for (const int threads : {2, 8}) {
      EXPECT_EQ(all_marginals(Engine(network, {.threads = threads}), conditions).posteriors, got.posteriors);
    }
    if (peak < 60'000) continue;
    ++sliced;
    const Engine tight(network, {.threads = 2, .memory_limit = peak / 3});
    expect_marginals(all_marginals(tight, conditions), got, first_variables(45));
    EXPECT_LE(tight.spent().peak_bytes, peak / 3);
  }
  EXPECT_GE(sliced, 2);
}

TEST(Marginals, MatchEnumerationUnderATinyMemoryLimit) {
  Random random(3);
  const Network network = complete_graph(random, 14);
  const Conditions conditions{.given = {{VariableId(3), 0, {0.2, 1.5}}}};
  const Engine engine(network, {.threads = 2, .memory_limit = 16U << 10U});
  expect_marginals(all_marginals(engine, conditions), *marginals_by_enumeration(network, conditions),
                   first_variables(14));
}

TEST(Marginals, ArePrunedInGroupsWhereOnePassIsOutOfReach) {
  const Engine engine(pairs_of_roots(45), {.threads = 1, .max_work = 1e8});
  const Marginals got = all_marginals(engine, {.given = {{VariableId(0), 0}}});
  EXPECT_NEAR(got.posteriors[45][0], 0.3, 1e-12);  // The child of roots 1 and 0.
  EXPECT_NEAR(got.posteriors.back()[0], 0.09, 1e-12);
  EXPECT_NEAR(got.log10_evidence, std::log10(0.3), 1e-12);
}

TEST(Marginals, CostAtMostFourInwardPasses) {
  Random random(4);
  for (int turn = 0; turn < 20; ++turn) {
    const Network network = random_network(random, {.variables = 60, .min_states = 2, .markov = true});
    const double inward = detail::plan_pruned(network.model(), {}, {}).multiply_adds();
    EXPECT_LE(detail::plan_marginals(network.model(), {}, first_variables(60), {}).multiply_adds(), 4 * inward) << turn;
  }
}

TEST(Marginals, SurviveThousandsOfChildrenAndEvidenceBelowTheRangeOfADouble) {
  constexpr int kChildren = 3001;
  Conditions conditions;
  for (int child = 1; child <= kChildren; ++child) {
    conditions.given.push_back({VariableId(child), 0, child % 2 == 1 ? std::vector{1.0, 0.0} : std::vector{0.0, 1.0}});
  }
  conditions.given.pop_back();
  const Marginals got = all_marginals(Engine(hub(kChildren, 0.01), {.threads = 1}), conditions);
  expect_same({got.posteriors.front(), got.log10_evidence}, {{0.25, 0.75}, 1500 * std::log10(0.01 * 0.99)});
  expect_same({got.posteriors.back()}, {{0.255, 0.745}});
}

TEST(Questions, RefuseAModelThatIsOutOfReach) {
  Random random(6);
  const Engine engine(complete_graph(random, 100), {.threads = 1});
  EXPECT_EQ(failure_of([&] { all_marginals(engine); }), ErrorKind::limit);
  EXPECT_EQ(failure_of([&] { sample(engine, {}, {}, [](const Cases&) {}); }), ErrorKind::limit);
}

TEST(Marginals, RefuseWrongArgumentsAndStopWhenCancelled) {
  const Engine engine(hub(2, 0.1), {.threads = 1});
  EXPECT_EQ(failure_of([&] { marginals(engine, std::vector{VariableId(3)}); }), ErrorKind::query);
  EXPECT_EQ(failure_of([&] { all_marginals(engine, {.given = {{VariableId(0), 2}}}); }), ErrorKind::query);
  const std::atomic<bool> cancel = true;
  EXPECT_EQ(failure_of([&] { all_marginals(engine, {}, {.cancel = &cancel}); }), ErrorKind::cancelled);
}

double information_by_enumeration(const Network& network, const Conditions& conditions, VariableId a, VariableId b) {
  const auto joint = joint_by_enumeration(network, conditions, {a, b});
  std::map<State, double> of_a;
  std::map<State, double> of_b;
  double total = 0;
  for (const auto& [states, weight] : joint) {
    of_a[states[0]] += weight;
    of_b[states[1]] += weight;
    total += weight;
  }
  double bits = 0;
  for (const auto& [states, weight] : joint) {
    bits += weight / total * std::log2(weight * total / (of_a[states[0]] * of_b[states[1]]));
  }
  return bits;
}

TEST(Information, MatchesEnumerationAndRanksEveryUnobservedVariable) {
  Random random(5);
  for (int turn = 0; turn < 120; ++turn) {
    SCOPED_TRACE(turn);
    const Network network = network_of_any_kind(random, turn);
    const Engine engine(network, {.threads = 1});
    const Conditions conditions = random_conditions(random, network);
    const VariableId target(random() % network.variables().size());
    if (evidence_by_enumeration(network, conditions) == 0) {
      EXPECT_EQ(failure_of([&] { rank_by_information(engine, target, conditions); }), ErrorKind::impossible);
      continue;
    }
    std::vector<bool> missing(network.variables().size(), true);
    missing[target] = false;
    for (const Finding& finding : conditions.given) {
      if (finding.likelihood.empty()) missing[finding.variable] = false;
    }
    for (const Assignment& intervention : conditions.interventions) missing[intervention.variable] = false;

    const Information got = rank_by_information(engine, target, conditions);
    EXPECT_NEAR(got.entropy_bits, information_by_enumeration(network, conditions, target, target), 1e-10);
    double previous = got.entropy_bits;
    for (const Information::Candidate& candidate : got.ranking) {
      EXPECT_NEAR(candidate.bits, information_by_enumeration(network, conditions, target, candidate.variable), 1e-10);
      EXPECT_LE(candidate.bits, previous + 1e-9);
      previous = candidate.bits;
      EXPECT_TRUE(missing[candidate.variable]);
      missing[candidate.variable] = false;
    }
    EXPECT_EQ(missing, std::vector<bool>(missing.size()));
  }
}

TEST(Information, IsExactlyZeroAcrossASeparatorAndTiesInDeclaredOrder) {
  const Engine engine(hub(4, 0.1), {.threads = 1});
  const Information open = rank_by_information(engine, VariableId(2));
  const Information blocked = rank_by_information(engine, VariableId(2), {.given = {{VariableId(0), 1}}});
  std::vector<std::size_t> order;
  order.reserve(open.ranking.size());
  for (const Information::Candidate& candidate : open.ranking) order.push_back(candidate.variable);
  EXPECT_EQ(order, (std::vector<std::size_t>{0, 1, 3, 4}));
  ASSERT_EQ(blocked.ranking.size(), 3);
  for (const Information::Candidate& candidate : blocked.ranking) EXPECT_EQ(candidate.bits, 0);
}

}  // namespace
}  // namespace foresum::testing
