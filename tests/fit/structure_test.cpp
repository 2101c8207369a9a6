#include <gmock/gmock.h>

#include <cmath>
#include <map>

#include "foresum/engine.hpp"
#include "foresum/findings.hpp"
#include "tests/fit/tables.hpp"
#include "tests/support/refusal.hpp"

namespace foresum::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using Parents = std::vector<std::vector<std::size_t>>;

/// The greatest log-likelihood of a structure, less `price` for each parameter.
double score_of(const Parents& parents, const Network& network, const StateRows& rows, double price) {
  double score = 0;
  for (std::size_t child = 0; child < parents.size(); ++child) {
    std::map<std::size_t, std::map<State, double>> counts;
    for (const std::vector<State>& row : rows) {
      std::size_t key = 0;
      for (const std::size_t parent : parents[child]) key = 16 * key + row[parent];
      ++counts[key][row[child]];
    }
    for (const auto& [key, cells] : counts) {
      double total = 0;
      for (const auto& [state, count] : cells) total += count;
      for (const auto& [state, count] : cells) score += count * std::log(count / total);
    }
    double parameters = network.variables()[child].states.size() - 1.0;
    for (const std::size_t parent : parents[child]) parameters *= network.variables()[parent].states.size();
    score -= price * parameters;
  }
  return score;
}

Parents arcs_of(const Network& network) {
  Parents parents;
  for (const Variable& variable : network.variables())
    parents.emplace_back(variable.parents.begin(), variable.parents.end());
  return parents;
}

bool is_acyclic(const Parents& parents) {
  std::vector<bool> placed(parents.size());
  for (std::size_t i = 0; i < parents.size() * parents.size(); ++i) {
    placed[i % parents.size()] =
        std::ranges::all_of(parents[i % parents.size()], [&](std::size_t parent) { return placed[parent]; });
  }
  return std::ranges::count(placed, false) == 0;
}

/// a and b are independent, c is their noisy `or`, and d is a noisy copy of c.
Network collider() {
  NetworkBuilder builder;
  std::vector<VariableId> ids;
  for (const char* name : {"d", "c", "a", "b"}) ids.push_back(builder.add_variable(name, {"no", "yes"}));
  builder.set_table(ids[0], {ids[1]}, {0.9, 0.1, 0.2, 0.8});
  builder.set_table(ids[1], {ids[2], ids[3]}, {0.95, 0.05, 0.2, 0.8, 0.2, 0.8, 0.05, 0.95});
  builder.set_table(ids[2], {}, {0.6, 0.4});
  builder.set_table(ids[3], {}, {0.7, 0.3});
  return builder.build();
}

std::string collider_table(double gaps = 0) {
  Random random(5);
  return as_csv(collider(), draw_rows(random, collider(), 3000, gaps));
}

TEST(Trees, AreTheLikeliestOfAll) {
  Random random(6);
  for (int trial = 0; trial < 6; ++trial) {
    const bool has_class = trial % 2 == 1;
    const std::size_t size = has_class ? 5 : 4;
    const Network network =
        random_network(random, {.variables = static_cast<int>(size), .min_states = 2, .max_states = 3});
    const StateRows rows = draw_rows(random, network, 300);
    double best = -INFINITY;
    for (std::size_t choice = 0; choice < 64; ++choice) {
      Parents parents = {{}, {choice % 4}, {choice / 4 % 4}, {choice / 16}};
      if (!is_acyclic(parents)) continue;
      for (std::size_t i = 0; has_class && i < 4; ++i) parents[i].push_back(4);
      parents.resize(size);
      best = std::max(best, score_of(parents, network, rows, 0));
    }
    const FitOptions options{.structure = has_class ? Structure::tan : Structure::tree,
                             .target = network.variables().back().name,
                             .prior = 0};
    const Fitted fitted = fit_text(as_csv(network, rows), options);
    EXPECT_NEAR(fitted.summary.log_likelihood, best, 1e-9);
    EXPECT_THAT(parents_of(fitted.network, options.target), IsEmpty());
  }
}

TEST(Trees, AreNotMisledByManyBins) {
  Random random(10);
  std::vector<std::vector<double>> columns(3);
  for (int row = 0; row < 3000; ++row) {
    const int late = uniform(random, 0, 99);
    const int large = uniform(random, 0, 99);
    columns[0].push_back(late);
    columns[1].push_back(large);
    columns[2].push_back(late >= 90 ? 2 : large / 50);
  }
  NumberRows rows(columns);
  EXPECT_EQ(arcs_of(fit(rows, {.bins = 100}).network), (Parents{{}, {2}, {0}}));
}

TEST(Trees, KeepTheRules) {
  const std::string csv = collider_table();
  const Network tree = fit_text(csv, {.required = {{"a", "d"}}, .forbidden = {{"c", "b"}, {"b", "c"}}}).network;
  EXPECT_THAT(parents_of(tree, "d"), ElementsAre("a"));
  EXPECT_THAT(parents_of(tree, "c"), ElementsAre("d"));
  EXPECT_THAT(parents_of(tree, "b"), ElementsAre("d"));
  const FitOptions naive{
      .structure = Structure::naive, .target = "c", .required = {{"a", "c"}}, .forbidden = {{"c", "b"}}};
  EXPECT_EQ(arcs_of(fit_text(csv, naive).network), (Parents{{1}, {2}, {}, {}}));
}

TEST(Search, EndsWhereNoMoveRaisesTheBic) {
  Random random(7);
  for (int trial = 0; trial < 4; ++trial) {
    const Network network = random_network(random, {.variables = 6, .min_states = 2, .max_states = 3, .zero_share = 0});
    const StateRows rows = draw_rows(random, network, 500);
    const Fitted fitted = fit_text(as_csv(network, rows), {.structure = Structure::search, .prior = 0});
    const auto bic = [&](const Parents& parents) { return score_of(parents, fitted.network, rows, std::log(500) / 2); };
    const Parents found = arcs_of(fitted.network);
    EXPECT_NEAR(fitted.summary.bic, bic(found), 1e-9);
    for (std::size_t pair = 0; pair < 36; ++pair) {
      const std::size_t parent = pair / 6;
      const std::size_t child = pair % 6;
      Parents moved = found;
      std::erase(moved[parent], child);
      if (std::erase(moved[child], parent) == 0) moved[child].push_back(parent);
      if (is_acyclic(moved)) {
        EXPECT_LE(bic(moved), fitted.summary.bic + 1e-5);
      }
    }
  }
}

TEST(Search, FindsACollider) {
  EXPECT_EQ(arcs_of(fit_text(collider_table(), {.structure = Structure::search}).network), arcs_of(collider()));
}

// A plain climb may end on a triangle in place of the collider, which fits as well.
TEST(Search, FindsTheDistributionBehindGaps) {
  const Network fitted = fit_text(collider_table(0.25), {.structure = Structure::search}).network;
  for (const char* query : {"P(a=yes | c=yes, b=yes)", "P(a=yes | c=yes, b=no)", "P(d=yes | a=no, b=no)"}) {
    EXPECT_NEAR(probability_of(fitted, query), probability_of(collider(), query), 0.04) << query;
  }
  const Parents parents = arcs_of(fitted);
  EXPECT_LE(parents[0].size() + parents[1].size() + parents[2].size() + parents[3].size(), 4);
}

TEST(Search, KeepsTheRulesAndTheLimitOnParents) {
  const std::string csv = collider_table();
  const FitOptions options{
      .structure = Structure::search, .required = {{"a", "b"}}, .forbidden = {{"c", "d"}}, .max_parents = 1};
  const Network network = fit_text(csv, options).network;
  EXPECT_THAT(parents_of(network, "b"), ElementsAre("a"));
  EXPECT_THAT(parents_of(network, "d"), ::testing::Not(::testing::Contains("c")));
  for (const Variable& variable : network.variables()) EXPECT_LE(variable.parents.size(), 1);
  EXPECT_TRUE(refuses([&] { fit_text(csv, {.required = {{"a", "b"}, {"b", "a"}}}); }, ErrorKind::query, {"cycle"}));
  EXPECT_TRUE(refuses([&] { fit_text(csv, {.required = {{"a", "b"}}, .forbidden = {{"a", "b"}}}); }, ErrorKind::query,
                      {"both"}));
}

TEST(Search, StaysUnderTheLimitOnCost) {
  Random random(8);
  const Network truth = random_network(random, {.variables = 8, .min_states = 3, .max_states = 3, .zero_share = 0.4});
  const std::string csv = as_csv(truth, draw_rows(random, truth, 4000));
  const FitSummary unlimited = fit_text(csv, {.structure = Structure::search}).summary;
  const double limit = unlimited.query_cost / 2;
  const Fitted limited = fit_text(csv, {.structure = Structure::search, .max_cost = limit});
  EXPECT_LT(limited.summary.bic, unlimited.bic);
  EXPECT_LE(limited.summary.query_cost, limit);
  Query query;
  for (std::size_t i = 0; i < 8; ++i) query.bound.push_back(make_set(VariableId(i), std::vector<State>{0, 1}));
  // The plan also multiplies each finding in.
  EXPECT_LE(Engine(limited.network).cost(query).multiply_adds, 2 * limit);
  EXPECT_TRUE(refuses([&] { fit_text(csv, {.structure = Structure::search, .max_cost = 5}); }, ErrorKind::query,
                      {"limit of 5"}));
}

}  // namespace
}  // namespace foresum::testing
