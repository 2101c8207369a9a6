#include "foresum/prepared.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <new>

#include "tests/support/brute_force.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/store_support.hpp"

#ifndef FORESUM_SANITIZE
namespace {
thread_local std::size_t allocations = 0;
}

// The sanitizers have their own.
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  ++allocations;
  void* const memory = std::malloc(bytes == 0 ? 1 : bytes);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }
#endif

namespace foresum {
namespace {

using namespace foresum::testing;

Outcome outcome_of(PreparedQuery& prepared) {
  Answer answer{std::vector<double>(prepared.cells())};
  try {
    answer.log10_evidence = prepared.run(answer.values);
  } catch (const Error& error) {
    return {{}, error};
  }
  return {answer, {}};
}

std::vector<Finding*> findings_of(Query& query) {
  std::vector<Finding*> findings;
  for (auto* list : {&query.bound, &query.given}) {
    for (Finding& finding : *list) findings.push_back(&finding);
  }
  return findings;
}

TEST(PreparedQuery, MatchesEnumerationWhateverIsBound) {
  Random random(1);
  for (int trial = 0; trial < 120; ++trial) {
    const Network network = random_network(random, {.variables = 6, .markov = trial % 4 == 3});
    const Engine engine(network, {.threads = 1, .method = trial % 5 == 0 ? Method::tree : Method::automatic});
    Query query = trial % 2 == 0 ? random_query(random, network) : random_plain_query(random, network);
    if (!brute_force(network, {.interventions = query.interventions})) continue;
    PreparedQuery prepared(engine, query);
    for (int round = 0; round < 4; ++round) {
      expect_right(outcome_of(prepared), network, query);
      expect_right(engine.batch({&query, 1})[0], network, query);
      std::size_t number = 0;
      for (Finding* finding : findings_of(query)) {
        *finding = random_finding(random, network, finding->variable);
        prepared.bind_finding(number++, *finding);
      }
    }
  }
}

TEST(PreparedQuery, ManyCasesMatchEnumerationAndFailOneByOne) {
  Random random(2);
  constexpr std::size_t kRows = 45;
  for (int trial = 0; trial < 16; ++trial) {
    const Network network = random_network(random, {.variables = 7, .min_states = 2, .max_states = 3});
    const Engine engine(network, {.threads = 1});
    Query query{.free = {VariableId(1), VariableId(0)},
                .bound = {{VariableId(2)}},
                .given = {{VariableId(3)}, {VariableId(4)}}};
    PreparedQuery prepared(engine, query);
    std::vector<State> states;
    std::vector<StateRange> ranges;
    for (std::size_t i = 0; i < 3 * kRows; ++i) {
      states.push_back(i == 60 ? 9 : uniform(random, 0, 1));
      ranges.push_back({states.back(), std::max<State>(states.back(), uniform(random, 0, 1))});
    }
    std::vector<double> values(kRows * prepared.cells());
    std::vector<double> evidence(kRows);
    const bool by_range = trial % 2 == 1;
    const auto failures =
        by_range ? prepared.run_many(ranges, values, evidence) : prepared.run_many(states, values, evidence);
    for (std::size_t row = 0; row < kRows; ++row) {
      const auto failure = std::ranges::find(failures, row, &PreparedQuery::Failure::row);
      if (row == 20) {
        ASSERT_NE(failure, failures.end());
        EXPECT_TRUE(mentions(failure->error.what(), {"v2", "no state number 9"}));
        continue;
      }
      std::size_t i = 3 * row;
      for (Finding* finding : findings_of(query)) {
        finding->ranges = {by_range ? ranges[i] : StateRange{states[i], states[i]}};
        ++i;
      }
      const auto cells = std::span(values).subspan(row * prepared.cells(), prepared.cells());
      Outcome outcome{{{cells.begin(), cells.end()}, evidence[row]}, {}};
      if (failure != failures.end()) outcome = {{}, failure->error};
      expect_right(outcome, network, query);
    }
  }
}

TEST(PreparedQuery, FollowsANewStoreAndANewTable) {
  Random random(3);
  Engine engine(random_chain(random, 8, 3), {.threads = 1});
  const Query query = ask(0, {7});
  PreparedQuery prepared(engine, query);
  PreparedQuery copy = prepared;
  const auto work_of_one_run = [&] {
    const double before = engine.spent().multiply_adds;
    expect_right(outcome_of(prepared), engine.network(), query);
    return engine.spent().multiply_adds - before;
  };
  const double without_store = work_of_one_run();
  materialize(engine, std::vector(100, query), {.bytes = 4096});
  EXPECT_LT(work_of_one_run(), without_store / 2);
  replace_table(engine, VariableId(4), random_rows(random, 3, 3));
  work_of_one_run();
  expect_right(outcome_of(copy), engine.network(), query);
}

TEST(PreparedQuery, LooksUpFewAndManyAxesAndCountsItsWork) {
  Random random(12);
  const Network network = random_chain(random, 11, 2, 2);
  for (const Query& example : {ask(5, {0, 10}), ask(5, {0, 1, 2, 3, 7, 8, 9, 10})}) {
    Engine engine(network, {.threads = 1});
    materialize(engine, std::vector(500, example), {.bytes = 1 << 20});
    PreparedQuery prepared(engine, example);
    const double before = engine.spent().multiply_adds;
    Query query = example;
    for (int round = 0; round < 20; ++round) {
      for (std::size_t i = 0; i < query.given.size(); ++i)
        prepared.bind(i, query.given[i].state = uniform(random, 0, 1));
      expect_right(outcome_of(prepared), network, query);
    }
    EXPECT_EQ(engine.spent().multiply_adds - before, 20 * 2);
  }
}

TEST(PreparedQuery, RefusesWhatDoesNotFitAndKeepsItsValues) {
  Random random(4);
  const Engine engine(random_chain(random, 4, 3), {.threads = 1});
  Query query = ask(0, {3});
  query.interventions = {{VariableId(1), 2}};
  PreparedQuery prepared(engine, query);
  std::vector<double> too_short(2);
  EXPECT_TRUE(refuses([&] { prepared.bind(2, 0); }, ErrorKind::query, {"no finding number 2"}));
  EXPECT_TRUE(refuses([&] { prepared.bind(0, 3); }, ErrorKind::query, {"x3", "no state number 3"}));
  EXPECT_TRUE(refuses([&] { prepared.bind_range(0, 2, 1); }, ErrorKind::query, {"x3", "backwards"}));
  EXPECT_TRUE(refuses([&] { prepared.bind_range(1, 0, 1); }, ErrorKind::query, {"x1", "one state"}));
  EXPECT_TRUE(refuses([&] { prepared.bind_finding(0, {VariableId(2)}); }, ErrorKind::query, {"x3"}));
  EXPECT_TRUE(refuses([&] { prepared.run(too_short); }, ErrorKind::query, {"2 places", "must have 3"}));
  expect_right(outcome_of(prepared), engine.network(), query);

  prepared.bind_set(0, std::vector<State>{2, 0, 2});
  query.given[0].likelihood = {1, 0, 1};
  expect_right(outcome_of(prepared), engine.network(), query);
  prepared.bind_set(0, {});
  EXPECT_EQ(outcome_of(prepared).error.value_or(Error(ErrorKind::input, "")).kind(), ErrorKind::impossible);
}

TEST(PreparedQuery, AllocatesNothingOnceItHasRun) {
#ifdef FORESUM_SANITIZE
  GTEST_SKIP() << "allocations are not counted under a sanitizer";
#else
  Random random(5);
  const Engine engine(random_chain(random, 12, 4, 2), {.threads = 2});
  Query query = ask(0, {5, 11});
  query.bound.push_back({VariableId(8)});
  PreparedQuery prepared(engine, query);
  constexpr std::size_t kRows = 40;
  std::vector<double> values(kRows * prepared.cells());
  std::vector<double> evidence(kRows);
  const std::vector<State> states(3 * kRows, 1);
  const std::vector<State> set{3, 1};
  const auto use = [&] {
    prepared.bind(0, 2);
    prepared.bind_range(1, 1, 2);
    prepared.bind_set(2, set);
    prepared.run(std::span(values).first(prepared.cells()));
    return prepared.run_many(states, values, evidence).size();
  };
  ASSERT_GT(allocations, 0U);
  ASSERT_EQ(use(), 0U);
  const std::size_t before = allocations;
  use();
  EXPECT_EQ(allocations, before);
#endif
}

}  // namespace
}  // namespace foresum
