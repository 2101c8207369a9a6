#include "engine/select/auto/select_auto.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "engine/plan/cost_model.hpp"
#include "engine/plan/stored/auto_planner.hpp"
#include "engine/select/auto/planned_demands.hpp"
#include "engine/select/unseen_shapes.hpp"
#include "tests/support/store_support.hpp"

namespace foresum::testing {
namespace {

using detail::Demand;
using detail::FactorSpec;

constexpr std::uint64_t kMiB = 1 << 20;

std::vector<FactorSpec> selected(const Network& network, const std::vector<Query>& workload,
                                 std::uint64_t memory_limit = 4096 * kMiB) {
  scheduler::Scheduler scheduler(1);
  detail::AutoSelectOptions options = detail::budget_by_bytes(64 * kMiB, 1e11, memory_limit);
  options.all_marginals = true;
  return select_auto(network.model(), detail::demands_of(workload), options, scheduler, {});
}

double predicted(const Network& network, const std::vector<Query>& workload, const std::vector<FactorSpec>& specs) {
  scheduler::Scheduler scheduler(1);
  return planned_cost(*make_auto_planner(network.model(), specs), detail::demands_of(workload), scheduler, {}).time;
}

TEST(SelectAuto, StoresNothingWhereNothingPays) {
  // Each query names every variable that it depends on, so no factor can sum anything out.
  Random random(1);
  NetworkBuilder builder;
  for (std::size_t i = 0; i < 40; ++i) {
    builder.set_table(builder.add_variable("x" + std::to_string(i), numbered_states(3)), {}, random_rows(random, 1, 3));
  }
  std::vector<Query> workload;
  for (std::size_t i = 0; i < 40; i += 2) workload.push_back(ask(i, {i + 1}));
  const Network network = builder.build();
  EXPECT_TRUE(selected(network, workload).empty());
  EXPECT_TRUE(selected(network, {}).empty());
}

TEST(UnseenShapes, RecombineCostlyShapesAndKeepTheShareOfTheOthers) {
  Random random(2);
  const Network network = random_chain(random, 50, 2);
  std::vector<Query> workload(10, ask(49));
  for (std::size_t i = 0; i < 20; ++i) workload.push_back(ask(i, {20 + i / 2}));
  std::vector<Demand> demands = detail::demands_of(workload);
  add_unseen_shapes(network.model(), demands, std::vector(demands.size(), 1e3));
  ASSERT_EQ(demands.size(), 21U);

  add_unseen_shapes(network.model(), demands, std::vector(demands.size(), 1e6));
  EXPECT_GT(demands.size(), 60U);
  double runs = 0;
  for (const Demand& demand : std::span(demands).subspan(1)) {
    runs += demand.runs;
    EXPECT_LT(demand.shape.free.at(0), 20U);
    EXPECT_GE(demand.shape.observed.at(0), 20U);
  }
  EXPECT_EQ(demands.front().runs / runs, 10.0 / 20);
}

TEST(SelectAuto, StoresEveryMarginalOnlyIfOneIsAskedFor) {
  Random random(2);
  const Network chain = random_chain(random, 30, 3);
  EXPECT_EQ(selected(chain, {ask(10, {25}, 100)}).size(), 1U);
  // The first variable's marginal is its table.
  EXPECT_EQ(selected(chain, {ask(10, {25}, 100), ask(20)}).size(), 1U + 29U);
}

TEST(SelectAuto, LooksAtNoMoreThanTheMemoryLimitAllows) {
  constexpr std::size_t kLength = 2000;
  Random random(3);
  const Network chain = random_chain(random, kLength, 2);
  std::vector<Query> workload{ask(5, {kLength - 1}, 1e5)};
  for (std::size_t i = 0; i < 400; ++i) workload.push_back(ask(i, {kLength - 2 - i}));

  scheduler::Scheduler scheduler(1);
  const detail::Stop stop;
  const detail::PlannedDemands demands(chain.model(), detail::demands_of(workload), detail::SelectionBounds(16 * kMiB),
                                       scheduler, stop);
  EXPECT_LE(demands.size() * kLength * sizeof(detail::TableId), kMiB + kMiB / 8);
  EXPECT_TRUE(std::ranges::any_of(demands.demands(), &Demand::recurring));
  for (std::size_t i = 0; i < demands.size(); ++i) ASSERT_EQ(demands.plan(i)->shape(), demands[i].shape);

  const std::vector<FactorSpec> specs = selected(chain, workload, 16 * kMiB);
  EXPECT_LT(predicted(chain, workload, specs), predicted(chain, workload, {}));
}

TEST(PlannedCost, CountsPlanningOnceForAShapeThatRecurs) {
  Random random(4);
  const Network chain = random_chain(random, 30, 3);
  const auto time = [&](double weight) { return predicted(chain, {ask(29, {}, weight)}, {}); };
  const detail::Plan plan = detail::plan_pruned(chain.model(), {{VariableId(29)}}, {1, nullptr, nullptr});
  const double each = time(3) - time(2);
  EXPECT_NEAR(time(1000) - time(2), 998 * each, 1e-3);
  EXPECT_GE(each, time_alone(plan));
  EXPECT_GE(time(2) - 2 * each, time_to_plan(plan));
}

TEST(CostModel, ACellOfALargeStoredFactorCostsMoreThanOneOfASmallOne) {
  Random random(5);
  const Network chain = random_chain(random, 7, 8);
  const auto time_to_look_up = [&](std::size_t observed) {
    detail::Shape shape{{VariableId(6)}};
    for (std::size_t i = 0; i < observed; ++i) shape.observed.emplace_back(i);
    std::vector<VariableId> scope = shape.observed;
    scope.emplace_back(6);
    detail::Plan plan(chain.model(), shape);
    plan.add_output(plan.add_stored(0, scope));
    return time_alone(plan);
  };
  EXPECT_GT(time_to_look_up(6), time_to_look_up(1) + 50);
}

}  // namespace
}  // namespace foresum::testing
