#include "foresum/refresh.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>
#include <thread>

#include "engine/session/answer_query.hpp"
#include "engine/store/build_family.hpp"
#include "engine/store/store_image.hpp"
#include "foresum/predict.hpp"
#include "foresum/prepared.hpp"
#include "tests/support/brute_force.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/store_support.hpp"

namespace foresum::testing {
namespace {

using Parents = std::vector<std::vector<std::size_t>>;

/// Variable i is called xi, whatever its place in `order`.
Network network_of(Random& random, const Parents& parents, std::size_t states, std::vector<std::size_t> order = {}) {
  if (order.empty()) {
    order.resize(parents.size());
    std::iota(order.begin(), order.end(), 0);
  }
  NetworkBuilder builder;
  std::vector<VariableId> ids(parents.size());
  for (const std::size_t i : order) ids[i] = builder.add_variable("x" + std::to_string(i), numbered_states(states));
  for (std::size_t i = 0; i < parents.size(); ++i) {
    std::vector<VariableId> above;
    std::size_t rows = 1;
    for (const std::size_t parent : parents[i]) {
      above.push_back(ids[parent]);
      rows *= states;
    }
    builder.set_table(ids[i], above, random_rows(random, rows, states));
  }
  return builder.build();
}

const Parents kChain{{}, {0}, {1}, {2}, {3}};
const Parents kStar{{}, {0}, {0}, {0}, {0}};

Store through_a_file(const Engine& engine) { return Store::from_bytes(current_store(engine).to_bytes()); }

std::size_t count_of(const Engine& engine, FactorKind kind) {
  return std::ranges::count(current_store(engine).describe().factors, kind, &StoredFactor::kind);
}

/// Each family is a chain, in which a variable has the next as its context.
Store store_of_chains(const Network& network, const std::vector<std::vector<std::size_t>>& chains) {
  const Engine engine(network, {.threads = 1});
  detail::StoreContents store;
  store.families.longest_query = 1'000'000'000;
  for (const std::vector<std::size_t>& chain : chains) {
    detail::FamilyTables family;
    for (const std::size_t variable : chain) {
      if (!family.specs.empty()) family.specs.back().context = {VariableId(variable)};
      family.specs.push_back({VariableId(variable), {}, family.specs.empty() && chains.size() == 1 ? 4U : 0U});
    }
    EXPECT_TRUE(build_family(network.model(), engine.state().executor(), store.families, family, 1e9, {}));
    store.families.add(family);
  }
  return Store(std::make_shared<detail::StoreImage>(make_image(network, store)));
}

void expect_right_by_family(const Engine& engine, const Query& query) {
  EXPECT_TRUE(finds_family(detail::Call(engine.state(), {}), query));
  expect_same(engine.query(query), *brute_force(engine.network(), query));
}

TEST(RefreshStore, AnswersForAnyNetworkOverTheSameVariables) {
  Random random(1);
  std::size_t kept = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const Network old = random_network(random, {.variables = 6, .max_states = 3});
    std::vector<Query> workload(10);
    for (Query& query : workload) query = random_query(random, old);
    Engine maker(old, {.threads = 1, .method = trial % 3 == 0 ? Method::tree : Method::automatic});
    materialize(maker, workload, {.bytes = 4000, .lattice = trial % 6 == 0 ? 2U : 0U});

    const Network refitted = random_network(random, {.variables = 6, .max_states = 3});
    Engine refresher(refitted, {.threads = 1});
    const RefreshSummary summary = refresh_store(refresher, through_a_file(maker));
    EXPECT_EQ(summary.factors, current_store(refresher).describe().factors.size());
    kept += summary.factors;
    Engine engine(refitted, {.threads = 1});
    use_store(engine, through_a_file(refresher));
    for (Query& query : workload) query = random_query(random, refitted);
    const std::vector<Outcome> outcomes = engine.batch(workload);
    for (std::size_t i = 0; i < workload.size(); ++i) expect_right(outcomes[i], refitted, workload[i]);
    ASSERT_FALSE(HasFailure()) << "trial " << trial;
  }
  EXPECT_GT(kept, 100U);
}

TEST(RefreshStore, KeepsEveryFactorWhenNumbersBinsAndDeclaredOrderChange) {
  Random random(2);
  for (const Method method : {Method::automatic, Method::tree}) {
    Engine maker(network_of(random, kChain, 3), {.threads = 1, .method = method});
    const std::size_t factors = materialize(maker, std::vector{ask(1, {0}), ask(3, {4})}, {.count = 2}).factors;
    ASSERT_GT(factors, 0U);

    const Network refitted = network_of(random, kChain, 4, {3, 0, 4, 2, 1});
    Engine engine(refitted, {.threads = 1, .method = method});
    const std::vector queries{ask(refitted.id("x1"), {refitted.id("x0")}), ask(refitted.id("x3"), {refitted.id("x4")})};
    const auto work = [&] { return engine.cost(queries[0]).multiply_adds + engine.cost(queries[1]).multiply_adds; };
    refresh_store(engine, current_store(maker), 1);  // Only its order is left.
    const double without = work();
    const RefreshSummary summary = refresh_store(engine, through_a_file(maker));
    EXPECT_EQ(summary.recomputed, factors);
    EXPECT_EQ(summary.dropped, 0U);
    EXPECT_LT(work(), without);
    for (const Query& query : queries) expect_same(engine.query(query), *brute_force(refitted, query));
  }
}

TEST(RefreshStore, ALookUpTakesInNewAncestors) {
  Random random(3);
  Engine maker(network_of(random, {{}, {0}, {1}, {}, {3}}, 3), {.threads = 1});
  const Query query = ask(2, {0});
  materialize(maker, std::vector{query}, {.count = 1});
  Engine engine(network_of(random, {{}, {0, 4}, {1}, {}, {3}}, 3), {.threads = 1});
  EXPECT_EQ(refresh_store(engine, current_store(maker)).dropped, 0U);
  EXPECT_LE(engine.cost(query).multiply_adds, 3);
  expect_same(engine.query(query), *brute_force(engine.network(), query));
}

TEST(RefreshStore, AFamilyFollowsOtherBinsAndOtherArcs) {
  Random random(4);
  const Store store = store_of_chains(network_of(random, kChain, 4), {{4, 3, 2, 1, 0}});
  for (const Parents& parents : {kChain, kStar}) {
    for (const std::size_t states : {2, 5}) {
      Engine engine(network_of(random, parents, states), {.threads = 1});
      EXPECT_EQ(refresh_store(engine, store).recomputed, 5U);
      use_store(engine, through_a_file(engine));
      EXPECT_EQ(count_of(engine, FactorKind::cumulative), 1U);
      expect_right_by_family(engine, ask(1, {2, 4}));
    }
  }
}

TEST(RefreshStore, AFamilyOfSharedConditionalsIsStillCheckedAgainstTheArcs) {
  Random random(5);
  const Store store = store_of_chains(network_of(random, kChain, 2), {{2, 1}, {1, 0}, {2, 1, 0}});
  Engine engine(network_of(random, kStar, 2), {.threads = 1});
  refresh_store(engine, store);
  expect_right_by_family(engine, ask(0, {1, 2}));
}

TEST(RefreshStore, LookUpTablesFollowOtherBinsArcsAndOrder) {
  Random random(6);
  const auto cases_for = [](const Network& network) {
    return Cases{{network.id("x2"), network.id("x3"), network.id("x4")}, 2, {0, 1, 1, Cases::kUnobserved, 0, 1}};
  };
  Engine maker(network_of(random, kChain, 2), {.threads = 1});
  materialize_cases(maker, cases_for(maker.network()), std::vector{VariableId(0)}, {.bytes = 1 << 16});
  for (const Network& refitted : {network_of(random, kChain, 3), network_of(random, kStar, 2, {4, 2, 0, 1, 3})}) {
    Engine engine(refitted, {.threads = 1});
    EXPECT_EQ(refresh_store(engine, through_a_file(maker)).dropped, 0U);
    use_store(engine, through_a_file(engine));
    EXPECT_GT(count_of(engine, FactorKind::look_up), 0U);
    const VariableId target = refitted.id("x0");
    const std::vector<double> got = predict(engine, cases_for(refitted), {&target, 1}).posteriors[0];
    const Query first_row{.free = {target},
                          .given = {{refitted.id("x2"), 0}, {refitted.id("x3"), 1}, {refitted.id("x4"), 1}}};
    EXPECT_NEAR(got[0], brute_force(refitted, first_row)->values[0], 1e-12);
  }
}

TEST(RefreshStore, CountsWhatTheBoundOnWorkLeavesOut) {
  Random random(7);
  Engine engine(network_of(random, kChain, 4), {.threads = 1});
  const RefreshSummary summary = refresh_store(engine, store_of_chains(engine.network(), {{4, 3, 2, 1, 0}}), 10);
  EXPECT_EQ(summary.dropped, 5U);
  EXPECT_EQ(summary.bytes, 0U);
}

TEST(RefreshStore, RefusesOtherVariablesByName) {
  Random random(8);
  Engine four(random_chain(random, 4, 2), {.threads = 1});
  Engine five(random_chain(random, 5, 2), {.threads = 1});
  EXPECT_TRUE(refuses([&] { refresh_store(four, current_store(five)); }, ErrorKind::store, {"no variable 'x4'"}));
  EXPECT_TRUE(refuses([&] { refresh_store(five, current_store(four)); }, ErrorKind::store, {"'x4' is new"}));
}

TEST(ReplaceTables, TakesARefitWithOtherArcsAndPreparedQueriesFollow) {
  Random random(9);
  Engine engine(network_of(random, kChain, 3), {.threads = 1});
  const Query query = ask(4, {1});
  materialize(engine, std::vector{query}, {.count = 1});
  PreparedQuery prepared(engine, query);
  EXPECT_EQ(replace_tables(engine, engine.network()).recomputed, 0U);

  const Network refitted = network_of(random, kStar, 3);
  EXPECT_EQ(replace_tables(engine, refitted).recomputed, 1U);
  Answer answer{std::vector<double>(3)};
  answer.log10_evidence = prepared.run(answer.values);
  expect_same(answer, *brute_force(refitted, query));
  Engine other(refitted, {.threads = 1});
  EXPECT_NO_THROW(use_store(other, current_store(engine)));
}

TEST(ReplaceTables, ChangesNothingUnlessAllIsRight) {
  Random random(10);
  Engine engine(network_of(random, kChain, 2), {.threads = 1});
  materialize(engine, std::vector{ask(4)}, {.count = 1});
  const std::string old = current_store(engine).to_bytes();
  const NewTable good{VariableId(0), {0.5, 0.5}};
  const auto replacing = [&](const auto& tables) { return [&engine, tables] { replace_tables(engine, tables); }; };
  EXPECT_TRUE(refuses(replacing(std::vector{good, NewTable{VariableId(1), {1}}}), ErrorKind::input, {"'x1'"}));
  EXPECT_TRUE(refuses(replacing(std::vector{good, good}), ErrorKind::query, {"two new tables for 'x0'"}));
  EXPECT_TRUE(refuses(replacing(network_of(random, kChain, 3)), ErrorKind::input, {"bins for 'x0'", "new engine"}));
  EXPECT_TRUE(refuses(replacing(network_of(random, kChain, 2, {1, 0, 2, 3, 4})), ErrorKind::input, {"'x1' in the"}));
  EXPECT_EQ(current_store(engine).to_bytes(), old);
}

TEST(ReplaceTables, AQuerySeesAllNewTablesOrNone) {
  Random random(11);
  const std::vector networks{network_of(random, kChain, 3), network_of(random, kChain, 3)};
  const Query query = ask(4);
  const std::vector expected{brute_force(networks[0], query)->values[0], brute_force(networks[1], query)->values[0]};
  Engine engine(networks[0], {.threads = 1});
  materialize(engine, std::vector{query}, {.count = 1});
  std::atomic<bool> done = false;
  int mixtures = 0;
  std::thread reader([&] {
    while (!done) {
      const double got = engine.query(query).values[0];
      mixtures += std::min(std::abs(got - expected[0]), std::abs(got - expected[1])) > 1e-12 ? 1 : 0;
    }
  });
  for (std::size_t round = 1; round < 100; ++round) {
    std::vector<NewTable> tables;
    tables.reserve(5);
    for (std::size_t i = 0; i < 5; ++i) tables.push_back({VariableId(i), networks[round % 2].table(VariableId(i))});
    EXPECT_EQ(replace_tables(engine, tables).recomputed, 1U);
    EXPECT_NEAR(engine.query(query).values[0], expected[round % 2], 1e-12);
  }
  done = true;
  reader.join();
  EXPECT_EQ(mixtures, 0);
}

}  // namespace
}  // namespace foresum::testing
