#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "engine/model/visible.hpp"
#include "engine/select/family/family_orders.hpp"
#include "engine/session/answer_query.hpp"
#include "engine/store/build_family.hpp"
#include "engine/store/store_file.hpp"
#include "foresum/explain.hpp"
#include "foresum/prepared.hpp"
#include "foresum/questions.hpp"
#include "tests/support/brute_force.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/store_support.hpp"

namespace foresum {
namespace {

using namespace foresum::testing;

std::vector<VariableId> all_variables(const Network& network) { return visible_variables(network.model()); }

/// Gives the engine families of arbitrary shapes, whatever they are worth, by way of a file's bytes.
void force_families(Random& random, Engine& engine, const std::vector<std::vector<VariableId>>& named) {
  const Network network = engine.network();
  detail::StoreContents store;
  store.families.longest_query = store.families.longest_marginals = 1'000'000'000;
  for (const std::vector<VariableId>& variables : named) {
    const auto judge = [&](detail::FamilyDraft& draft) {
      for (detail::ConditionalSpec& spec : draft.specs) {
        const std::uint32_t group = (1U << uniform(random, 0, 3)) / 2;
        spec.group = group <= network.model().cardinality[spec.variable] ? group : 0;
      }
      return uniform(random, 1, 20);
    };
    const auto draft =
        search_family(network.model(), variables, detail::FamilySearch{1e5, 1e7, 100, variables, judge}, {});
    detail::FamilyTables tables{draft.value_or(detail::FamilyDraft{}).specs, {}};
    ASSERT_TRUE(build_family(network.model(), engine.state().executor(), store.families, tables, 1e9, {}));
    store.families.add(tables);
  }
  use_store(engine,
            Store::from_bytes(Store(std::make_shared<detail::StoreImage>(make_image(network, store))).to_bytes()));
}

bool is_answered_by_family(const Engine& engine, const Query& query) {
  return finds_family(detail::Call(engine.state(), {}), query);
}

void expect_right_by_family(const Engine& engine, const Query& query) {
  if (query.free.size() + query.bound.size() + query.given.size() == 0) return;
  EXPECT_TRUE(is_answered_by_family(engine, query));
  expect_right(engine.batch({&query, 1})[0], engine.network(), query);
}

NetworkRecipe recipe_of(int trial) {
  switch (trial % 4) {
    case 0:
      return {.variables = 7};
    case 1:
      return {.variables = 6, .min_states = 2, .max_states = 3, .zero_share = 0.05, .markov = true};
    case 2:
      return {.variables = 3, .min_states = 9, .max_states = 22, .max_parents = 2, .zero_share = 0.9};
    default:
      return {.variables = 3, .min_states = 5, .max_states = 22, .max_parents = 1 + trial % 8 / 4, .zero_share = 0.1};
  }
}

TEST(Families, MatchEnumerationOnTreesOfAnyShape) {
  Random random(1);
  std::size_t listed = 0;
  for (int trial = 0; trial < 80; ++trial) {
    const Network network = random_network(random, recipe_of(trial));
    if (!brute_force(network, {})) continue;
    Engine engine(network, {.threads = 1});
    std::vector<VariableId> some = all_variables(network);
    std::erase_if(some, [&](VariableId variable) { return variable > 0 && uniform(random, 0, 2) == 0; });
    force_families(random, engine, {all_variables(network), some});
    const auto snapshot = engine.state().snapshot();
    listed += std::ranges::count_if(snapshot->store().families.conditionals, &detail::ConditionalSpec::listed);
    for (int round = 0; round < 10; ++round) expect_right_by_family(engine, random_plain_query(random, network, 3));
    const Query any = random_query(random, network);
    expect_right(engine.batch({&any, 1})[0], network, any);
  }
  EXPECT_GT(listed, 10U);
}

TEST(Families, GiveAllMarginalsAsEnumerationDoes) {
  Random random(2);
  for (int trial = 0; trial < 40; ++trial) {
    const Network network = random_network(random, recipe_of(trial));
    if (!brute_force(network, {})) continue;
    Engine engine(network, {.threads = 1});
    force_families(random, engine, {all_variables(network)});
    for (int round = 0; round < 2; ++round) {
      const Query drawn = random_plain_query(random, network, 0);
      const Conditions conditions{drawn.given.empty() ? drawn.bound : drawn.given};
      if (!brute_force(network, {.given = conditions.given})) {
        EXPECT_TRUE(refuses([&] { all_marginals(engine, conditions); }, ErrorKind::impossible, {}));
        continue;
      }
      const Marginals got = all_marginals(engine, conditions);
      for (const VariableId variable : all_variables(network)) {
        expect_right({{got.posteriors[variable], got.log10_evidence}, {}}, network,
                     {.free = {variable}, .given = conditions.given});
      }
    }
  }
}

TEST(Families, WideStepsInRunsAndSeveralFreeVariablesMatchEnumeration) {
  Random random(11);
  std::set<bool> kinds_of_run;
  for (int trial = 0; trial < 24; ++trial) {
    const Network network =
        random_network(random, {.variables = 6, .min_states = 2, .max_states = 6, .zero_share = 0.1 * (trial % 2)});
    Engine engine(network, {.threads = 1});
    force_families(random, engine, {all_variables(network)});
    const detail::Families& families = engine.state().snapshot()->store().families;
    const detail::Family family(network.model(), families.conditionals, families.values, families.members.front());
    for (std::size_t node = 0; node < family.tree().nodes().size(); ++node) {
      if (family.node(node).run >= detail::FamilyTree::kShortestRun) kinds_of_run.insert(family.node(node).contiguous);
    }
    for (int round = 0; round < 8; ++round) expect_right_by_family(engine, random_plain_query(random, network, 4));
  }
  EXPECT_EQ(kinds_of_run.size(), 2U);
}

TEST(Families, ManyFindingsOnLeavesMatchEnumeration) {
  Random random(12);
  for (int trial = 0; trial < 12; ++trial) {
    const Network network =
        random_network(random, {.variables = 12, .min_states = 2, .max_states = 2, .max_parents = 2, .zero_share = 0});
    Engine engine(network, {.threads = 1});
    force_families(random, engine, {all_variables(network)});
    std::vector<VariableId> variables = all_variables(network);
    std::ranges::shuffle(variables, random);
    Query query{.free = {variables.begin(), variables.begin() + trial % 4}};
    for (const VariableId variable : std::span(variables).last(8))
      query.given.push_back({variable, static_cast<State>(uniform(random, 0, 1))});
    expect_right_by_family(engine, query);
    const Marginals got = all_marginals(engine, {query.given});
    for (const VariableId variable : variables)
      expect_right({{got.posteriors[variable], got.log10_evidence}, {}}, network, {{variable}, {}, query.given});
  }
}

TEST(Families, ManyChildrenOverTheSameParentsMatchEnumeration) {
  Random random(3);
  NetworkBuilder builder;
  const std::vector parents{builder.add_variable("a", numbered_states(3)),
                            builder.add_variable("b", numbered_states(5))};
  builder.set_table(parents[0], {}, random_rows(random, 1, 3));
  builder.set_table(parents[1], {}, random_rows(random, 1, 5));
  for (int child = 0; child < 7; ++child) {
    builder.set_table(builder.add_variable("c" + std::to_string(child), numbered_states(2)), parents,
                      random_rows(random, 15, 2));
  }
  const Network network = builder.build();
  for (int trial = 0; trial < 6; ++trial) {
    Engine engine(network, {.threads = 1});
    force_families(random, engine, {all_variables(network)});
    for (int round = 0; round < 10; ++round) expect_right_by_family(engine, random_plain_query(random, network));
  }
}

/// A parent, and a child whose states from 20 to 59 are 1e-30 times as likely as the others.
Network network_with_rare_states(Random& random) {
  NetworkBuilder builder;
  const VariableId parent = builder.add_variable("parent", numbered_states(40));
  builder.set_table(parent, {}, random_rows(random, 1, 40));
  std::vector<double> table = random_rows(random, 40, 80);
  for (std::size_t cell = 0; cell < table.size(); ++cell) table[cell] *= cell % 80 >= 20 && cell % 80 < 60 ? 1e-30 : 1;
  builder.set_table(builder.add_variable("child", numbered_states(80)), {parent}, table);
  return builder.build(Rows::normalize);
}

std::vector<Query> range_queries(Random& random, std::size_t count) {
  std::vector<Query> queries(count);
  for (Query& query : queries) {
    for (const int last : {39, 79}) {
      const int first = uniform(random, 0, last);
      query.bound.push_back({VariableId(query.bound.size()),
                             0,
                             {},
                             {{static_cast<State>(first), static_cast<State>(uniform(random, first, last))}}});
    }
  }
  return queries;
}

TEST(Families, ARareRangeBesideCommonStatesKeepsItsDigits) {
  Random random(4);
  const Network network = network_with_rare_states(random);
  for (int trial = 0; trial < 5; ++trial) {
    Engine engine(network, {.threads = 1});
    force_families(random, engine, {all_variables(network)});
    std::vector<Query> queries = range_queries(random, 15);
    queries[0].bound[1].ranges = {{20, 59}};
    for (const Query& query : queries) expect_right_by_family(engine, query);
  }
}

TEST(Families, ALongLikelihoodOfFewStretchesMatchesEnumeration) {
  Random random(8);
  const Network network = random_chain(random, 2, 120);
  Engine engine(network, {.threads = 1});
  force_families(random, engine, {all_variables(network)});
  for (int trial = 0; trial < 12; ++trial) {
    Query query;
    for (const VariableId variable : all_variables(network)) {
      std::vector<double> likelihood;
      while (likelihood.size() < 120)
        likelihood.insert(likelihood.end(), uniform(random, 1, 5 * trial + 5), uniform(random, 0, 2) / 2.0);
      likelihood.resize(120);
      query.bound.push_back({variable, 0, likelihood});
    }
    expect_right_by_family(engine, query);
  }
}

TEST(Families, ThousandsOfFindingsGiveTheClosedForm) {
  constexpr int kChildren = 3000;
  NetworkBuilder builder;
  const VariableId root = builder.add_variable("root", {"a", "b"});
  builder.set_table(root, {}, {0.3, 0.7});
  Query query{.free = {root}};
  for (int child = 0; child < kChildren; ++child) {
    query.given.push_back(
        {builder.add_variable("c" + std::to_string(child), {"yes", "no"}), static_cast<State>(child % 2)});
    builder.set_table(query.given.back().variable, {root}, {0.1, 0.9, 0.9, 0.1});
  }
  Engine engine(builder.build(), {.threads = 1});
  std::vector<Query> workload(20, query);
  for (std::size_t i = 0; i < workload.size(); ++i) workload[i].given.resize(kChildren - i);
  materialize(engine, workload, {.bytes = 1 << 20});
  EXPECT_TRUE(is_answered_by_family(engine, query));
  expect_same(engine.query(query), {{0.3, 0.7}, kChildren / 2.0 * std::log10(0.09)});
}

TEST(Families, ALongChainOfFindingsGivesTheClosedForm) {
  constexpr std::size_t kLength = 2000;
  NetworkBuilder builder;
  Query query;
  for (std::size_t i = 0; i < kLength; ++i) {
    const VariableId variable = builder.add_variable("x" + std::to_string(i), numbered_states(4));
    builder.set_table(variable, std::vector(i == 0 ? 0 : 1, VariableId(i - 1)), std::vector(i == 0 ? 4 : 16, 0.25));
    query.given.push_back({variable, 0, {}, {{0, 0}, {2, 2}}});
  }
  Engine engine(builder.build(), {.threads = 1});
  Random random(9);
  std::vector<Query> workload(20, query);
  for (Query& one : workload) one.given.erase(one.given.begin() + uniform(random, 0, kLength - 1));
  materialize(engine, workload, {.bytes = 1 << 20});
  const double before = engine.spent().multiply_adds;
  expect_same(engine.query(query), {{1}, kLength * std::log10(0.5)});
  EXPECT_TRUE(is_answered_by_family(engine, query));
  EXPECT_EQ(engine.spent().multiply_adds - before, engine.cost(query).multiply_adds);
}

TEST(Families, AreChosenForRangesWithinTheBudgetAndServeEveryInterface) {
  Random random(5);
  Engine engine(network_with_rare_states(random), {.threads = 1});
  const std::vector<Query> workload = range_queries(random, 200);
  EXPECT_EQ(materialize(engine, workload, {.bytes = 100}).bytes, 0U);
  const MaterializeSummary summary = materialize(engine, workload, {.bytes = 100'000});
  EXPECT_LE(summary.bytes, 100'000U);
  EXPECT_GT(summary.expected_speedup, 1);
  EXPECT_LT(summary.multiply_adds_after, summary.multiply_adds_before / 4);
  const StoreDescription description = current_store(engine).describe();
  EXPECT_EQ(description.factors.size(), summary.factors);
  EXPECT_EQ(std::ranges::count(description.factors, FactorKind::cumulative, &StoredFactor::kind), 1);

  const Query query = range_queries(random, 1)[0];
  const double before = engine.spent().multiply_adds;
  PreparedQuery prepared(engine, query);
  Answer answer{{0}};
  prepared.run(answer.values);
  expect_right({answer, {}}, engine.network(), query);
  EXPECT_EQ(engine.spent().multiply_adds - before, engine.cost(query).multiply_adds);
  const PlanExplanation plan = explain(engine, query);
  EXPECT_TRUE(mentions(plan.text, {"family", "parent", "child"}));
  EXPECT_EQ(plan.stored_factors.size(), 2U);
}

TEST(Families, StayRightWhenATableIsReplaced) {
  Random random(6);
  for (int trial = 0; trial < 25; ++trial) {
    Engine engine(random_network(random, {.variables = 6, .zero_share = 0.4}), {.threads = 1});
    const Network before = engine.network();
    force_families(random, engine, {all_variables(before), {VariableId(1), VariableId(4)}});
    const VariableId changed(uniform(random, 0, 5));
    const std::size_t states = before.variables()[changed].states.size();
    EXPECT_GT(replace_table(engine, changed, random_rows(random, before.table(changed).size() / states, states)), 0U);
    for (int round = 0; round < 8; ++round) expect_right_by_family(engine, random_plain_query(random, before));
  }
}

TEST(Families, StayRightWhenRowsCeaseToSumToOneAndDoSoAgain) {
  Random random(10);
  Engine engine(random_chain(random, 4, 2), {.threads = 1});
  force_families(random, engine, {all_variables(engine.network())});
  replace_table(engine, VariableId(3), {5, 1, 0.5, 0.25}, Rows::keep);
  expect_right_by_family(engine, ask(0, {1}));
  replace_table(engine, VariableId(3), {0.5, 0.5, 0.75, 0.25});
  expect_right_by_family(engine, ask(0, {1}));
}

TEST(Families, ADamagedDirectoryIsRefusedOrHarmless) {
  Random random(7);
  const Network network = random_network(random, recipe_of(2));
  Engine engine(network, {.threads = 1});
  force_families(random, engine, {all_variables(network)});
  const std::string whole = current_store(engine).to_bytes();
  int refused = 0;
  for (int trial = 0; trial < 600; ++trial) {
    std::string bytes = whole;
    const int last = trial % 2 == 0 ? 127 : static_cast<int>(bytes.size()) - 9;
    bytes[uniform(random, 40, last)] = static_cast<char>(uniform(random, 0, 40));
    detail::seal_store(std::as_writable_bytes(std::span(bytes)));
    try {
      use_store(engine, Store::from_bytes(bytes));
      EXPECT_EQ(engine.batch(std::vector{random_plain_query(random, network)}).size(), 1U);
    } catch (const Error& error) {
      EXPECT_EQ(error.kind(), ErrorKind::store);
      ++refused;
    }
  }
  EXPECT_GT(refused, 100);
}

}  // namespace
}  // namespace foresum
