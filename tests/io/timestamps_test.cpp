#include <gtest/gtest.h>

#include "engine/model/timestamp.hpp"
#include "foresum/engine.hpp"
#include "foresum/io.hpp"
#include "tests/support/refusal.hpp"

namespace foresum {
namespace {

Network uniform_over(const std::vector<std::string>& states) {
  NetworkBuilder builder;
  builder.set_table(builder.add_variable("t", states), {}, std::vector<double>(states.size(), 1));
  return builder.build(Rows::normalize);
}

double probability(const Network& network, const std::string& query) {
  return Engine(network).query(parse_query(network, query, {})).values[0];
}

// The numbers are those of `date -u +%s`.
TEST(Timestamps, AreSecondsSince1970) {
  EXPECT_EQ(detail::parse_timestamp("2010-07-19 19:12:12"), 1279566732);
  EXPECT_EQ(detail::parse_timestamp("2010-07-19T21:12:12+02:00"), 1279566732);
  EXPECT_EQ(detail::parse_timestamp("2010/7/19 19:12:12.25Z"), 1279566732.25);
  EXPECT_EQ(detail::parse_timestamp("1969-12-31"), -86400);
  for (const char* text : {"2011-02-29", "2010-07-19 24:00", "07/19/2010", "2010-07-19 19", "2010-07-19x", "2010"}) {
    EXPECT_FALSE(detail::parse_timestamp(text)) << text;
  }
  for (const char* text : {"0001-01-01 00:00:00", "1969-12-31 23:59:59.999999", "2024-02-29 12:00:00.1"}) {
    EXPECT_EQ(detail::format_timestamp(*detail::parse_timestamp(text)), text);
  }
}

TEST(Timestamps, ARangeTakesItsShareOfTheDaysOrSeconds) {
  const Network days = uniform_over({"2020-02-21..2020-03-01", "2020-03-02", "null"});
  EXPECT_NEAR(probability(days, "P(t=2020-02-29)"), 0.1 / 3, 1e-12);
  EXPECT_NEAR(probability(days, "P(t>'2020-02-29 08:00:00')"), 1.1 / 3, 1e-12);
  EXPECT_NEAR(probability(days, R"({"bound": {"t": {"<": "2020-02-23"}}})"), 0.2 / 3, 1e-12);
  const Network seconds =
      uniform_over({"2020-01-01 00:00:00..2020-01-01 00:00:59", "[2020-01-01 00:01, 2020-01-01 00:03)"});
  EXPECT_NEAR(probability(seconds, "P(t>='2020-01-01 00:00:45', t<='2020-01-01 00:02')"), 0.75 / 2, 1e-12);
  EXPECT_EQ(read_cell(seconds, VariableId(0), "2020-01-01T00:02:30.5"), 1);
}

TEST(Timestamps, DoNotMixWithNumbers) {
  const Network dates = uniform_over({"1970-01-01..2020-03-01", "2020-03-02"});
  using testing::refuses;
  EXPECT_TRUE(refuses([&] { probability(dates, "P(t>=2020)"); }, ErrorKind::query, {"are dates", "'2020'"}));
  EXPECT_TRUE(refuses([&] { read_cell(dates, VariableId(0), "86400"); }, ErrorKind::query, {"are dates"}));
  EXPECT_TRUE(
      refuses([&] { probability(uniform_over({"0..99999"}), "P(t=1970-01-02)"); }, ErrorKind::query, {"no state"}));
}

TEST(Timestamps, OutOfOrderFollowTheDeclaredOrder) {
  EXPECT_NEAR(probability(uniform_over({"2021-01-01", "2019-01-01", "2020-01-01"}), "P(t<=2019-01-01)"), 2.0 / 3,
              1e-12);
}

}  // namespace
}  // namespace foresum
