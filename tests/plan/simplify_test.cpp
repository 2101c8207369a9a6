#include "engine/plan/simplify/simplify.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "engine/plan/simplify/rules.hpp"

namespace foresum::detail {
namespace {

struct Potential {
  std::vector<std::size_t> scope;
  std::vector<double> values;
};

FactorGraph graph_of(std::vector<std::uint32_t> cardinality, const std::vector<Potential>& potentials, Fate fate) {
  Model model;
  model.cardinality = std::move(cardinality);
  std::vector<TableId> ids;
  for (const Potential& potential : potentials) {
    ids.emplace_back(ids.size());
    Table& table = model.tables.emplace_back();
    for (const std::size_t variable : potential.scope) table.scope.emplace_back(variable);
    table.values = std::make_shared<const std::vector<double>>(potential.values);
  }
  return {model, ids, {}, fate, fate};
}

Reduction reduced(std::vector<std::uint32_t> cardinality, const std::vector<Potential>& potentials,
                  Fate fate = Fate::free) {
  FactorGraph graph = graph_of(std::move(cardinality), potentials, fate);
  simplify(graph, 1e6, {});
  return std::move(graph).finish();
}

double constant_of(const Reduction& reduction) {
  return std::ldexp(reduction.model.tables.back().values->front(), static_cast<int>(reduction.exponent));
}

std::size_t widest_table(const Reduction& reduction) {
  std::size_t widest = 0;
  for (const Table& table : reduction.model.tables) widest = std::max(widest, table.scope.size());
  return widest;
}

const std::vector<double> kImplies{1, 1, 0, 1};

TEST(Simplify, DeadStatesSpreadAlongZeros) {
  const Reduction got = reduced({2, 2, 3}, {{{0}, {0, 2}}, {{0, 1}, kImplies}, {{1, 2}, {1, 1, 1, 4, 0, 5}}});
  EXPECT_EQ(got.model.cardinality, (std::vector<std::uint32_t>{1, 1, 2}));
  EXPECT_EQ(got.map.original(VariableId(1), 0), 1);
  EXPECT_EQ(got.map.original(VariableId(2), 1), 2);
}

TEST(Simplify, ATableOfRankOneFallsApart) {
  const Reduction got = reduced({2, 3}, {{{0, 1}, {0.1, 0.2, 0.7, 0.3 * 0.1, 0.3 * 0.2, 0.3 * 0.7}}});
  EXPECT_EQ(widest_table(got), 1);
}

TEST(Simplify, ATableThatFactorsGivenAThirdVariableIsSplit) {
  const Reduction got = reduced({2, 2, 2}, {{{0, 1, 2}, {1, 2, 3, 6, 5, 1, 10, 2}}});
  EXPECT_EQ(got.tally.split_tables, 1);
  EXPECT_EQ(widest_table(got), 2);
}

TEST(Simplify, NestedImplicationsMakeVariablesEqual) {
  const Reduction got = reduced({2, 2}, {{{0, 1}, kImplies}, {{1, 0}, kImplies}});
  EXPECT_EQ(got.tally.absorbed_tables, 1);
  EXPECT_EQ(got.map.carrier(VariableId(0)), got.map.carrier(VariableId(1)));
}

TEST(Simplify, ProbingFindsAFailingStateAndACycleOfImplications) {
  const Reduction failing = reduced({2, 2, 2}, {{{0, 1}, kImplies}, {{0, 2}, kImplies}, {{1, 2}, {1, 1, 1, 0}}});
  EXPECT_EQ(failing.model.cardinality, (std::vector<std::uint32_t>{1, 2, 2}));
  EXPECT_EQ(failing.map.original(VariableId(0), 0), 0);
  const Reduction cycle = reduced({2, 2, 2}, {{{0, 1}, kImplies}, {{1, 2}, kImplies}, {{2, 0}, kImplies}});
  EXPECT_EQ(cycle.shape.free.size(), 1);
}

TEST(Simplify, StatesThatOneTableAloneTellsApartAreLumped) {
  FactorGraph graph = graph_of({3, 2, 2}, {{{0, 1}, {1, 2, 2, 4, 1, 3}}, {{0, 2}, {1, 2, 3, 4, 5, 6}}}, Fate::summed);
  ASSERT_TRUE(lump_states(graph, VariableId(0)));
  EXPECT_EQ(graph.model().cardinality[0], 2);
  simplify(graph, 0, {});
  EXPECT_DOUBLE_EQ(constant_of(std::move(graph).finish()), 3 * 3 + 6 * 7 + 4 * 11);
}

TEST(Simplify, ToleranceEndsBeforeErrorsCanShow) {
  FactorGraph graph = graph_of({2}, {{{0}, {1, 2}}}, Fate::free);
  EXPECT_GT(graph.tolerance(), 0);
  graph.charge(2e-10);
  EXPECT_EQ(graph.tolerance(), 0);
}

}  // namespace
}  // namespace foresum::detail
