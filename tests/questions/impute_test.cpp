#include "foresum/impute.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace foresum::testing {
namespace {

constexpr State kGap = Cases::kUnobserved;

/// The likeliest a is 0 and the likeliest b is 2, but only a = 1 goes with that.
Network pair() {
  NetworkBuilder builder;
  const VariableId a = builder.add_variable("a", {"no", "yes"});
  const VariableId b = builder.add_variable("b", {"low", "mid", "high"});
  builder.set_table(a, {}, {0.6, 0.4});
  builder.set_table(b, {a}, {0.45, 0.55, 0, 0, 0, 1});
  return builder.build();
}

TEST(Impute, FillsGapsOneByOneOrTogetherAndListsTheRowsThatItCannot) {
  const Engine engine(pair(), {.threads = 1});
  for (const Imputation how : {Imputation::each, Imputation::jointly}) {
    Cases cases{{VariableId(1), VariableId(0)}, 4, {kGap, kGap, 7, kGap, kGap, 0, 2, kGap}};
    const std::vector<Predictions::Failure> failures = impute(engine, cases, how);
    const State first = how == Imputation::each ? 0 : 1;
    EXPECT_EQ(cases.states, (std::vector<State>{2, first, 7, kGap, 1, 0, 2, 1}));
    ASSERT_EQ(failures.size(), 1U);
    EXPECT_EQ(failures[0].row, 1U);
  }
}

TEST(TypicalNumber, LiesInTheMiddleOfABinOrByItsFiniteEnd) {
  const auto typical = [](std::vector<std::string> states, State state) {
    NetworkBuilder builder;
    builder.set_table(builder.add_variable("x", std::move(states)), {}, {0.5, 0.5});
    return typical_number(builder.build(), VariableId(0), state).value_or(NAN);
  };
  EXPECT_EQ(typical({"[0, 1)", "[1, 4)"}, 1), 2.5);
  EXPECT_EQ(typical({"-4..-1", "0..9"}, 0), -3);
  EXPECT_EQ(typical({"<3", ">=3"}, 1), 3);
  EXPECT_NEAR(typical({"<3", ">=3"}, 0), 3, 1e-5);
  EXPECT_LT(static_cast<float>(typical({"<3", ">=3"}, 0)), 3);
  EXPECT_EQ(typical({"1970-01-02..1970-01-03", "1970-01-04"}, 0), 86'400);
  EXPECT_TRUE(std::isnan(typical({"5", "null"}, 1)));
  EXPECT_TRUE(std::isnan(typical({"low", "high"}, 0)));
}

}  // namespace
}  // namespace foresum::testing
