#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "tests/fit/tables.hpp"
#include "tests/support/brute_force.hpp"
#include "tests/support/refusal.hpp"

namespace foresum::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;

struct Round {
  std::vector<std::vector<double>> tables;
  double log_likelihood = 0;
};

/// A round of EM by its definition: each row's weight is shared among the worlds that agree with it.
Round enumerated_round(const Network& network, const StateRows& rows, const std::vector<double>& weights,
                       double prior) {
  const std::vector<Variable>& variables = network.variables();
  Round round;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    const std::size_t cells = network.table(VariableId(i)).size();
    round.tables.emplace_back(cells, prior / cells);
  }
  std::vector<std::pair<std::vector<State>, double>> worlds;
  enumerate(network, {}, [&](const std::vector<State>& states, double p) { worlds.emplace_back(states, p); });
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto agree = [](State cell, State state) { return cell == Cases::kUnobserved || cell == state; };
    std::vector<std::size_t> agreeing;
    double total = 0;
    for (std::size_t w = 0; w < worlds.size(); ++w) {
      if (std::equal(rows[row].begin(), rows[row].end(), worlds[w].first.begin(), agree))
        total += worlds[agreeing.emplace_back(w)].second;
    }
    round.log_likelihood += weights[row] * std::log(total);
    for (const std::size_t w : agreeing) {
      const auto& [states, p] = worlds[w];
      for (std::size_t i = 0; i < variables.size(); ++i) {
        std::size_t cell = 0;
        for (const VariableId parent : variables[i].parents)
          cell = cell * variables[parent].states.size() + states[parent];
        round.tables[i][cell * variables[i].states.size() + states[i]] += weights[row] * p / total;
      }
    }
  }
  for (std::size_t i = 0; i < variables.size(); ++i) {
    const std::size_t width = variables[i].states.size();
    for (auto row = round.tables[i].begin(); row != round.tables[i].end(); row += width) {
      const double total = std::accumulate(row, row + width, 0.0);
      std::for_each(row, row + width, [&](double& cell) { cell /= total; });
    }
  }
  return round;
}

FitOptions given(const Network& network) { return {.structure = Structure::given, .network = network}; }

TEST(Counts, FollowTheClosedFormUnderThePrior) {
  FitOptions options{.structure = Structure::given, .weight = "w", .prior = 2, .required = {{"a", "b"}}};
  const Fitted fitted = fit_text("a,b,w\nx,p,3\nx,q,0.5\ny,q,1\nx,p,1\nz,r,0\n", options);
  EXPECT_THAT(fitted.network.table(VariableId(0)), Pointwise(DoubleNear(1e-15), {5.5 / 7.5, 2 / 7.5}));
  EXPECT_THAT(fitted.network.table(VariableId(1)), Pointwise(DoubleNear(1e-15), {4.5 / 5.5, 1 / 5.5, 0.25, 0.75}));
  const double expected = 4 * std::log(4.5 / 7.5) + 0.5 * std::log(1 / 7.5) + std::log(1.5 / 7.5);
  EXPECT_NEAR(fitted.summary.log_likelihood, expected, 1e-12);
  EXPECT_NEAR(fitted.summary.bic, expected - 3 * std::log(5.5) / 2, 1e-12);
  EXPECT_EQ(fitted.summary.rows, 5.5);
}

TEST(Counts, AreExactInOneHugeBlock) {
  std::vector<double> column(150'001, 0);
  column[7] = 1;
  NumberRows rows({column}, column.size());
  EXPECT_DOUBLE_EQ(fit(rows, {.prior = 0}).network.table(VariableId(0))[1], 1.0 / 150'001);
}

TEST(Em, OneRoundEqualsEnumeration) {
  Random random(1);
  for (int trial = 0; trial < 24; ++trial) {
    const Network network = random_network(random, {.variables = 5, .max_states = 3});
    StateRows rows =
        draw_rows(random, network, trial % 2 == 0 ? 3 + trial : 300, trial % 6 == 5 ? 0 : 0.1 + 0.2 * (trial % 3));
    const std::string hidden = trial % 4 == 0 ? "v2" : "";
    std::vector<double> weights;
    for (std::vector<State>& row : rows) {
      weights.push_back(uniform(random, 1, 9) / 4.0);
      if (!hidden.empty()) row[network.id(hidden)] = Cases::kUnobserved;
    }
    FitOptions options = given(network);
    options.weight = "w";
    options.max_rounds = 1;
    options.warm_start = true;
    const Fitted fitted = fit_text(as_csv(network, rows, weights, hidden), options);
    const Round expected = enumerated_round(network, rows, weights, 1);
    for (std::size_t i = 0; i < expected.tables.size(); ++i) {
      EXPECT_THAT(fitted.network.table(VariableId(i)), Pointwise(DoubleNear(1e-12), expected.tables[i])) << trial;
    }
    for (const double before : fitted.summary.rounds) EXPECT_NEAR(before, expected.log_likelihood, 1e-9);
    EXPECT_NEAR(fitted.summary.log_likelihood, enumerated_round(fitted.network, rows, weights, 1).log_likelihood, 1e-9);
  }
}

TEST(Em, NeverLowersTheLikelihood) {
  Random random(2);
  for (int trial = 0; trial < 8; ++trial) {
    const Network network = random_network(random, {.variables = 6, .min_states = 2, .max_states = 3});
    FitOptions options = given(network);
    options.prior = options.tolerance = 0;
    options.max_rounds = 12;
    const FitSummary summary =
        fit_text(as_csv(network, draw_rows(random, network, 200, 0.3), {}, "v1"), options).summary;
    ASSERT_GT(summary.rounds.size(), 3);
    for (std::size_t i = 1; i < summary.rounds.size(); ++i) EXPECT_GE(summary.rounds[i], summary.rounds[i - 1] - 1e-9);
    EXPECT_GE(summary.log_likelihood, summary.rounds.back() - 1e-9);
  }
}

TEST(Em, FindsTheClassesBehindAMixture) {
  std::string csv = "a,b,c\n";
  for (int i = 0; i < 100; ++i) csv += i % 4 == 0 ? "x,x,x\n" : "y,y,y\n";
  const FitOptions options{
      .structure = Structure::naive, .target = "class", .hidden_states = 2, .prior = 0, .tolerance = 1e-9};
  const Fitted fitted = fit_text(csv, options);
  EXPECT_NEAR(fitted.summary.log_likelihood, 25 * std::log(0.25) + 75 * std::log(0.75), 1e-5);
  EXPECT_TRUE(fitted.summary.converged);
}

// The first row has a probability of 1e-900, and the second of about 1, in one block of cases.
TEST(Em, KeepsRowsBelowTheRangeOfADouble) {
  NetworkBuilder builder;
  const VariableId cause = builder.add_variable("cause", {"a", "b"});
  builder.set_table(cause, {}, {0.5, 0.5});
  for (const char* name : {"x", "y", "z"}) {
    builder.set_table(builder.add_variable(name, {"rare", "usual"}), {cause}, {1e-300, 1, 2e-300, 1});
  }
  FitOptions options = given(builder.build());
  options.prior = 0;
  options.max_rounds = 1;
  options.warm_start = true;
  const std::string pair = "rare,rare,rare\nusual,usual,usual\n";
  const Fitted fitted = fit_text("x,y,z\n" + pair + pair + pair, options);
  EXPECT_NEAR(fitted.network.table(cause)[0], (1.0 / 9 + 0.5) / 2, 1e-12);
  EXPECT_NEAR(fitted.summary.rounds.at(0), 3 * (std::log(4.5) - 900 * std::log(10)), 1e-8);
}

TEST(HeldOut, RowsAreScoredAndNotCounted) {
  std::string csv = "a\n";
  for (int i = 0; i < 1000; ++i) csv += i % 5 == 0 ? "x\n" : "y\n";
  const Fitted fitted = fit_text(csv, {.prior = 0, .holdout = 0.25});
  const FitSummary& summary = fitted.summary;
  EXPECT_EQ(summary.rows + summary.held_out_rows, 1000);
  EXPECT_NEAR(summary.held_out_rows, 250, 50);
  const double share = fitted.network.table(VariableId(0))[0];
  const double held_xs = 200 - share * summary.rows;
  EXPECT_NEAR(summary.held_out_log_likelihood,
              held_xs * std::log(share) + (summary.held_out_rows - held_xs) * std::log(1 - share), 1e-9);
  EXPECT_NE(fit_text(csv, {.prior = 0, .holdout = 0.25, .seed = 1}).summary.log_likelihood, summary.log_likelihood);
}

TEST(Fit, IsTheSameOnAnyNumberOfThreads) {
  Random random(3);
  const Network network = random_network(random, {.variables = 5, .min_states = 2, .max_states = 3});
  std::vector<double> weights(14'000);
  for (double& weight : weights) weight = uniform(random, 1, 99) / 7.0;
  const std::string csv = as_csv(network, draw_rows(random, network, weights.size(), 0.1), weights);
  const auto on = [&](int threads) {
    const Fitted fitted = fit_text(
        csv, {.structure = Structure::search, .weight = "w", .max_rounds = 2, .holdout = 0.1, .threads = threads});
    return std::pair(serialize_network(fitted.network), fitted.summary.held_out_log_likelihood);
  };
  EXPECT_TRUE(on(1) == on(3));
}

TEST(Fit, OverPartsEqualsTheWhole) {
  Random random(4);
  std::vector<std::vector<double>> whole(3), first(3), second(3);
  for (int row = 0; row < 3000; ++row) {
    const double x = uniform(random, 0, 99);
    const std::vector<double> cells = {x, x + uniform(random, 0, 20), row % 7 == 0 ? NAN : std::floor(x / 30)};
    for (std::size_t i = 0; i < cells.size(); ++i) {
      whole[i].push_back(cells[i]);
      (row < 1000 ? first : second)[i].push_back(cells[i]);
    }
  }
  NumberRows all(whole), part0(first), part1(second);
  const Partitions partitions{all.columns(), [&](const std::string& request) {
                                EXPECT_TRUE(refuses([&] { tally(part0, 0, request.substr(0, request.size() - 1)); },
                                                    ErrorKind::input, {"damaged"}));
                                return std::vector{tally(part0, 0, request), tally(part1, 1, request)};
                              }};
  const FitOptions options{.structure = Structure::search, .bins = 6, .max_rounds = 3};
  const Network expected = fit(all, options).network;
  const Network got = fit(partitions, options).network;
  for (const char* name : {"x0", "x1", "x2"}) {
    EXPECT_EQ(states_of(got, name), states_of(expected, name));
    EXPECT_THAT(got.table(got.id(name)), Pointwise(DoubleNear(1e-12), expected.table(got.id(name))));
  }
}

TEST(Fit, ReportsItsStagesAndCanBeCancelled) {
  NumberRows rows({std::vector<double>(5000, 1)});
  std::vector<std::string> stages;
  std::atomic<bool> cancel = false;
  const FitOptions options{.threads = 1, .on_stage = [&](std::string_view stage) { stages.emplace_back(stage); }};
  const Control control{&cancel,
                        [&](std::uint64_t done, std::uint64_t) { cancel = stages.size() == 3 && done >= 2000; }};
  EXPECT_TRUE(refuses([&] { fit(rows, options, control); }, ErrorKind::cancelled, {}));
  EXPECT_THAT(stages, ::testing::ElementsAre("reading", "choosing arcs", "counting"));
}

}  // namespace
}  // namespace foresum::testing
