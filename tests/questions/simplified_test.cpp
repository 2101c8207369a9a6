#include <algorithm>
#include <array>
#include <cmath>

#include "engine/session/simplified/way.hpp"
#include "foresum/predict.hpp"
#include "foresum/prepared.hpp"
#include "tests/questions/fixtures.hpp"
#include "tests/questions/structured_network.hpp"
#include "tests/support/brute_force.hpp"

namespace foresum::testing {
namespace {

using Joint = std::map<std::vector<State>, double>;
using Check = std::function<void(Random& random, const Network& network, const Conditions& conditions, int turn)>;

/// Runs `check` on structured networks, under conditions that are possible.
void on_possible_conditions(std::uint64_t seed, int turns, const Check& check) {
  Random random(seed);
  int checked = 0;
  for (int turn = 0; turn < turns; ++turn) {
    SCOPED_TRACE(turn);
    const Network network = structured_network(random, turn);
    const Conditions conditions = random_conditions(random, network);
    if (evidence_by_enumeration(network, conditions) == 0) continue;
    check(random, network, conditions, turn);
    ++checked;
  }
  EXPECT_GT(checked, turns / 4);
}

std::vector<VariableId> variables_of(const Network& network) { return first_variables(network.variables().size()); }

std::vector<Query> some_queries(Random& random, const Network& network) {
  return {random_query(random, network), random_query(random, network), random_plain_query(random, network)};
}

Answer enumerated_marginal(const Network& network, const Conditions& conditions, VariableId variable) {
  return *brute_force(network,
                      {.free = {variable}, .given = conditions.given, .interventions = conditions.interventions});
}

TEST(Simplified, TheRandomModelsCallForEveryRule) {
  using detail::Tally;
  constexpr std::array kCounts{&Tally::dead_states,       &Tally::failed_states,    &Tally::lumped_states,
                               &Tally::removed_variables, &Tally::merged_variables, &Tally::split_axes,
                               &Tally::absorbed_tables,   &Tally::split_tables};
  std::array<std::size_t, kCounts.size()> totals = {};
  Random random(1);
  for (int turn = 0; turn < 450; ++turn) {
    const Network network = structured_network(random, turn);
    const Engine engine = simplifying_engine(network);
    const Control control;
    const detail::Call call(engine.state(), control);
    for (const Query& query : some_queries(random, network)) {
      detail::Request request;
      detail::bind_request(call.model(), query, detail::Part::joint, request);
      const detail::Way way = detail::choose_way(call, detail::Question::sum, request);
      for (std::size_t i = 0; way.reduction && i < totals.size(); ++i) totals[i] += way.reduction->tally.*kCounts[i];
    }
  }
  for (std::size_t i = 0; i < totals.size(); ++i) EXPECT_GE(totals[i], 5) << "rule " << i;
}

TEST(Simplified, QueriesMatchEnumeration) {
  Random random(1);
  for (int turn = 0; turn < 450; ++turn) {
    SCOPED_TRACE(turn);
    const Network network = structured_network(random, turn);
    const std::vector<Query> queries = some_queries(random, network);
    const std::vector<Outcome> outcomes = simplifying_engine(network).batch(queries);
    for (std::size_t i = 0; i < queries.size(); ++i) expect_right(outcomes[i], network, queries[i]);
  }
}

TEST(Simplified, QueriesOfOneShapeShareNothingThatTheirEvidenceDecided) {
  Random random(2);
  for (int turn = 0; turn < 60; ++turn) {
    SCOPED_TRACE(turn);
    const Network network = structured_network(random, turn);
    if (evidence_by_enumeration(network, {}) == 0) continue;
    const Engine engine = simplifying_engine(network, false, {.threads = 2});
    const auto any_state = [&](std::size_t index) {
      return Finding{VariableId(index), static_cast<State>(random() % network.variables()[index].states.size())};
    };
    std::vector<Query> queries(14, {.free = {VariableId(0)}});
    for (Query& query : queries) query.given = {any_state(1), any_state(2)};
    const std::vector<Outcome> outcomes = engine.batch(queries);
    PreparedQuery prepared(engine, queries.front());
    for (std::size_t i = 0; i < queries.size(); ++i) {
      expect_right(outcomes[i], network, queries[i]);
      if (outcomes[i].error) continue;
      for (const std::size_t finding : {0, 1}) prepared.bind(finding, queries[i].given[finding].state);
      std::vector<double> values(prepared.cells());
      EXPECT_EQ(prepared.run(values), outcomes[i].answer.log10_evidence);
      EXPECT_EQ(values, outcomes[i].answer.values);
    }
  }
}

TEST(Simplified, MarginalsMatchEnumerationAsAWholeAndByParts) {
  on_possible_conditions(3, 250, [](Random& random, const Network& network, const Conditions& conditions, int turn) {
    const std::vector<VariableId> targets = turn % 5 < 2 ? variables_of(network) : random_query(random, network).free;
    const Marginals got = marginals(simplifying_engine(network, turn % 4 == 0), targets, conditions);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      expect_same({got.posteriors[i], got.log10_evidence}, enumerated_marginal(network, conditions, targets[i]));
    }
  });
}

TEST(Simplified, ExplanationsMatchEnumeration) {
  on_possible_conditions(4, 400, [](Random& random, const Network& network, const Conditions& conditions, int turn) {
    std::vector<VariableId> variables = variables_of(network);
    std::shuffle(variables.begin(), variables.end(), random);
    if (turn % 2 == 0) variables.resize(random() % variables.size());
    const Joint joint = joint_by_enumeration(network, conditions, variables);
    double best = 0;
    for (const auto& [states, probability] : joint) best = std::max(best, probability);
    const Explanation got = marginal_map(simplifying_engine(network), variables, conditions);
    std::vector<State> states;
    states.reserve(variables.size());
    for (const Assignment& chosen : got.assignment) states.push_back(chosen.state);
    ASSERT_TRUE(joint.contains(states));
    EXPECT_NEAR(joint.at(states), best, 1e-9 * best);
    EXPECT_NEAR(got.log10_probability, std::log10(best), 1e-9);
  });
}

TEST(Simplified, SamplesFitTheEnumeratedPosterior) {
  on_possible_conditions(5, 90, [](Random& random, const Network& network, const Conditions& conditions, int /*turn*/) {
    constexpr double kRows = 1000;
    const Joint joint = joint_by_enumeration(network, conditions, variables_of(network));
    const double evidence = evidence_by_enumeration(network, conditions);
    Joint counts;
    sample(simplifying_engine(network), conditions, {.count = 1000, .seed = random()}, [&](const Cases& block) {
      const State* const end = block.states.data() + block.states.size();
      for (const State* row = block.states.data(); row != end; row += block.columns.size()) {
        ++counts[{row, row + block.columns.size()}];
      }
    });
    for (const auto& [states, count] : counts) ASSERT_TRUE(joint.contains(states)) << "drew what is impossible";
    for (const auto& [states, probability] : joint) {
      const double expected = kRows * probability / evidence;
      EXPECT_NEAR(counts[states], expected, 5 * std::sqrt(expected) + 4);
    }
  });
}

TEST(Simplified, InformationMatchesEnumeration) {
  on_possible_conditions(6, 60, [](Random& /*random*/, const Network& network, const Conditions& conditions, int) {
    const VariableId target(0);
    const double evidence = evidence_by_enumeration(network, conditions);
    const auto entropy = [&](const std::vector<VariableId>& variables) {
      double bits = 0;
      for (const auto& [states, probability] : joint_by_enumeration(network, conditions, variables)) {
        bits -= probability / evidence * std::log2(probability / evidence);
      }
      return bits;
    };
    for (const auto& [other, bits] : rank_by_information(simplifying_engine(network), target, conditions).ranking) {
      EXPECT_NEAR(bits, entropy({target}) + entropy({other}) - entropy({target, other}), 1e-9);
    }
  });
}

// The plain engine's derivatives are held against differences of enumerations in the tests of sensitivity.
TEST(Simplified, SensitivityIsRightAlsoByEntriesThatAreZero) {
  on_possible_conditions(7, 200, [](Random& random, const Network& network, const Conditions& conditions, int) {
    if (!network.is_directed()) return;
    const std::vector<Finding> event{{VariableId(random() % network.variables().size()), 0}};
    const Sensitivity got = sensitivity(simplifying_engine(network), event, conditions);
    const Sensitivity plain = sensitivity(Engine(network, {.threads = 1}), event, conditions);
    expect_same(
        {{got.probability}, got.log10_evidence},
        *brute_force(network, {.bound = event, .given = conditions.given, .interventions = conditions.interventions}));
    for (std::size_t table = 0; table < plain.derivatives.size(); ++table) {
      for (std::size_t cell = 0; cell < plain.derivatives[table].size(); ++cell) {
        const double expected = plain.derivatives[table][cell];
        ASSERT_NEAR(got.derivatives[table][cell], expected, 1e-9 * (1 + std::abs(expected)));
      }
    }
  });
}

TEST(Simplified, PredictedRowsMatchEnumeration) {
  Random random(8);
  for (int turn = 0; turn < 120; ++turn) {
    SCOPED_TRACE(turn);
    const Network network = structured_network(random, turn);
    if (evidence_by_enumeration(network, {}) == 0) continue;
    const auto state = static_cast<State>(random() % network.variables()[1].states.size());
    const Cases cases{{VariableId(1), VariableId(2)}, 1, {state, turn % 4 == 0 ? Cases::kUnobserved : 0}};
    Conditions conditions{.given = {{VariableId(1), state}}};
    if (turn % 4 != 0) conditions.given.push_back({VariableId(2), 0});
    const std::vector<VariableId> targets =
        turn % 5 < 2 ? std::vector{VariableId(0)} : std::vector{VariableId(3), VariableId(1)};
    const Predictions got = predict(simplifying_engine(network), cases, targets);
    ASSERT_EQ(got.failures.empty(), evidence_by_enumeration(network, conditions) > 0);
    for (std::size_t i = 0; got.failures.empty() && i < targets.size(); ++i) {
      expect_same({got.posteriors[i], got.log10_evidence[0]}, enumerated_marginal(network, conditions, targets[i]));
    }
  }
}

TEST(Simplified, ImpossibleEvidenceIsAnErrorInEveryQuestion) {
  Random random(9);
  int impossible = 0;
  for (int turn = 0; turn < 200; ++turn) {
    SCOPED_TRACE(turn);
    const Network network = structured_network(random, turn);
    const Conditions conditions = random_conditions(random, network);
    if (evidence_by_enumeration(network, conditions) > 0) continue;
    ++impossible;
    const Engine engine = simplifying_engine(network, turn % 2 == 0);
    EXPECT_EQ(failure_of([&] { all_marginals(engine, conditions); }), ErrorKind::impossible);
    EXPECT_EQ(failure_of([&] { mpe(engine, conditions); }), ErrorKind::impossible);
    EXPECT_EQ(failure_of([&] { sample(engine, conditions, {}, [](const Cases&) {}); }), ErrorKind::impossible);
    EXPECT_TRUE(std::isinf(log10_partition(engine, conditions)));
  }
  EXPECT_GT(impossible, 20);
}

}  // namespace
}  // namespace foresum::testing
