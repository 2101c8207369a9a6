#include "engine/search/search.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "tests/support/random_network.hpp"
#include "tests/support/refusal.hpp"

namespace foresum::testing {
namespace {

using detail::Model;
using detail::SearchOptions;
using detail::SearchResult;

constexpr SearchOptions kAmple{.most_time = 1e12, .most_bytes = 1e9};

struct Case {
  Model model;
  detail::Shape shape;
  detail::Evidence evidence;
};

enum class Kind { dense, zeros, ties, function, constant_axis, vast };

std::vector<double> random_cells(Random& random, Kind kind, std::size_t rows, int states) {
  std::vector<double> cells;
  for (std::size_t row = 0; row < rows; ++row) {
    const int chosen = uniform(random, 0, states - 1);
    for (int state = 0; state < states; ++state) {
      double cell = uniform(random, 1, 1000) / 100.0;
      if (kind == Kind::zeros && uniform(random, 0, 4) == 0) cell = 0;
      if (kind == Kind::ties) cell = uniform(random, 1, 2);
      if (kind == Kind::function) cell = state == chosen ? 1 : 0;
      if (kind == Kind::constant_axis && state > 0) cell = cells.back();
      if (kind == Kind::vast) cell = std::pow(10.0, uniform(random, -300, 300));
      cells.push_back(cell);
    }
  }
  return cells;
}

void add_table(Random& random, Model& model, std::vector<VariableId> scope, Kind kind) {
  const int states = static_cast<int>(model.cardinality[scope.back()]);
  const auto rows = static_cast<std::size_t>(count_cells(model, scope)) / states;
  model.tables.push_back(
      {std::move(scope), std::make_shared<const std::vector<double>>(random_cells(random, kind, rows, states))});
}

/// Two clusters that share variable 0, so that they come apart once it is fixed.
Case random_case(Random& random, int summed_in_ten) {
  Case made;
  const int count = uniform(random, 1, 10);
  std::vector<VariableId> clusters[2];
  for (int i = 0; i < count; ++i) {
    const VariableId variable(i);
    made.model.cardinality.push_back(uniform(random, 0, 3) > 0 ? 2 : uniform(random, 1, 3));
    add_table(random, made.model, {variable}, uniform(random, 0, 1) == 0 ? Kind::dense : Kind::ties);
    clusters[i % 2].push_back(variable);
    if (i == 0) clusters[1].push_back(variable);
    if (uniform(random, 0, 14) == 0) {
      made.shape.observed.push_back(variable);
      made.evidence.states.push_back(uniform(random, 0, static_cast<int>(made.model.cardinality[i]) - 1));
    } else if (uniform(random, 0, 9) >= summed_in_ten) {
      made.shape.free.push_back(variable);
    }
    if (uniform(random, 0, 9) == 0) {
      made.shape.weighted.push_back(variable);
      made.evidence.likelihoods.push_back(made.model.tables.back().values->data());
    }
  }
  const auto special = static_cast<Kind>(uniform(random, 0, 5));
  const int special_in_four = special == Kind::ties ? 4 : 1;
  for (int table = uniform(random, count, 3 * count); table > 0; --table) {
    std::vector<VariableId> scope = clusters[table % 2];
    std::ranges::shuffle(scope, random);
    scope.resize(std::min<std::size_t>(scope.size(), uniform(random, 2, 3)));
    add_table(random, made.model, scope, uniform(random, 0, 3) < special_in_four ? special : Kind::dense);
  }
  return made;
}

/// Binary variables with a table on each pair, but for pairs from different groups.
Case spin_glasses(int groups, int size, Kind kind) {
  Random random(5);
  Case made;
  for (int i = 0; i < groups * size; ++i) {
    made.model.cardinality.push_back(2);
    made.shape.free.emplace_back(i);
    for (int j = i - i % size; j < i; ++j) add_table(random, made.model, {VariableId(j), VariableId(i)}, kind);
  }
  return made;
}

long double weight_at(const Case& asked, const std::vector<State>& states) {
  long double weight = 1;
  for (const detail::Table& table : asked.model.tables) {
    std::size_t cell = 0;
    for (const VariableId variable : table.scope) cell = cell * asked.model.cardinality[variable] + states[variable];
    weight *= (*table.values)[cell];
  }
  for (std::size_t i = 0; i < asked.shape.weighted.size(); ++i) {
    weight *= asked.evidence.likelihoods[i][states[asked.shape.weighted[i]]];
  }
  for (std::size_t i = 0; i < asked.shape.observed.size(); ++i) {
    if (states[asked.shape.observed[i]] != asked.evidence.states[i]) return 0;
  }
  return weight;
}

std::size_t joint_state(const Case& asked, const std::vector<State>& states) {
  std::size_t cell = 0;
  for (const VariableId variable : asked.shape.free) cell = cell * asked.model.cardinality[variable] + states[variable];
  return cell;
}

/// The log weight of each joint state of the maximized variables.
std::vector<double> enumerate_log_weights(const Case& asked) {
  std::vector<long double> weights(static_cast<std::size_t>(count_cells(asked.model, asked.shape.free)));
  std::vector<State> states(asked.model.cardinality.size());
  for (std::size_t turned = 0; turned < states.size();) {
    weights[joint_state(asked, states)] += weight_at(asked, states);
    for (turned = 0; turned < states.size() && ++states[turned] == asked.model.cardinality[turned];)
      states[turned++] = 0;
  }
  std::vector<double> logs(weights.size());
  std::ranges::transform(weights, logs.begin(),
                         [](long double weight) { return static_cast<double>(std::log(weight)); });
  return logs;
}

SearchResult search(const Case& asked, const SearchOptions& options, int threads = 1) {
  scheduler::Scheduler scheduler(threads);
  return search_likeliest(asked.model, asked.shape, asked.evidence, options, scheduler);
}

SearchOptions with_scale(double table_scale) {
  SearchOptions options = kAmple;
  options.table_scale = table_scale;
  return options;
}

void expect_enumerated_best(int seed, int summed_in_ten) {
  Random random(seed);
  for (int turn = 0; turn < 400; ++turn) {
    const Case asked = random_case(random, summed_in_ten);
    const std::vector<double> logs = enumerate_log_weights(asked);
    const double best = std::ranges::max(logs);
    for (const double scale : {0.0, 1e-3, 0.1, 1.0}) {
      SCOPED_TRACE(std::to_string(turn) + " at scale " + std::to_string(scale));
      const SearchResult got = search(asked, with_scale(scale));
      ASSERT_FALSE(got.passed);
      ASSERT_EQ(got.log_bound, got.log_weight);
      if (std::isinf(best)) {
        ASSERT_EQ(got.log_weight, best);
      } else {
        ASSERT_NEAR(got.log_weight, best, 1e-9);
        ASSERT_NEAR(logs[joint_state(asked, got.states)], best, 1e-9);
      }
    }
  }
}

TEST(Search, FindsTheEnumeratedMaximum) { expect_enumerated_best(1, 0); }
TEST(Search, FindsTheEnumeratedMaximumOverAFewSums) { expect_enumerated_best(2, 3); }
TEST(Search, FindsTheEnumeratedMaximumOverManySums) { expect_enumerated_best(3, 7); }

TEST(Search, BreaksTiesAndCountsWorkAlikeOnAnyNumberOfThreads) {
  const Case asked = spin_glasses(3, 20, Kind::ties);
  const SearchResult alone = search(asked, with_scale(0));
  ASSERT_FALSE(alone.passed);
  for (const int threads : {2, 7}) {
    const SearchResult shared = search(asked, with_scale(0), threads);
    EXPECT_EQ(shared.states, alone.states);
    EXPECT_EQ(shared.log_weight, alone.log_weight);
    EXPECT_EQ(shared.time, alone.time);
  }
}

TEST(Search, StoppedByALimitItBracketsTheMaximum) {
  const Case asked = spin_glasses(1, 14, Kind::dense);
  const double best = std::ranges::max(enumerate_log_weights(asked));
  const double whole = search(asked, with_scale(0)).time;
  for (const double share : {0.2, 0.5, 0.9}) {
    const SearchResult got = search(asked, {.most_time = share * whole, .most_bytes = 1e9, .table_scale = 0});
    ASSERT_TRUE(got.passed);
    EXPECT_EQ(got.passed->which, Limit::work);
    EXPECT_NEAR(got.log_weight, std::log(weight_at(asked, got.states)), 1e-9);
    EXPECT_GE(got.log_bound, best - 1e-9);
    EXPECT_LT(got.log_bound, 2 * best);
  }
}

TEST(Search, InLittleMemoryItIsRightOrSaysSo) {
  const Case asked = spin_glasses(1, 14, Kind::dense);
  const double best = std::ranges::max(enumerate_log_weights(asked));
  std::map<bool, int> outcomes;
  for (int bits = 10; bits < 22; ++bits) {
    const SearchResult got = search(asked, {.most_time = 1e12, .most_bytes = std::exp2(bits), .table_scale = 0});
    ++outcomes[got.passed.has_value()];
    EXPECT_GE(got.log_bound, best - 1e-9);
    EXPECT_TRUE(got.passed ? got.passed->which == Limit::memory : std::abs(got.log_weight - best) < 1e-9) << bits;
  }
  EXPECT_EQ(outcomes.size(), 2U);
}

TEST(Search, CanBeCancelled) {
  const std::atomic<bool> cancel = true;
  SearchOptions options = kAmple;
  options.stop.cancel = &cancel;
  EXPECT_TRUE(refuses([&] { search(spin_glasses(1, 60, Kind::dense), options); }, ErrorKind::cancelled, {}));
}

}  // namespace
}  // namespace foresum::testing
