#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>

#include "tests/fit/tables.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch.hpp"

namespace foresum::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::vector<std::string> bins_of(const std::string& cells, const FitOptions& options) {
  std::string csv = "x\n" + cells + "\n";
  std::ranges::replace(csv, ' ', '\n');
  return states_of(fit_text(csv, options).network, "x");
}

TEST(Bins, HaveEqualDepthAndOneForAFrequentValue) {
  EXPECT_THAT(bins_of("1 2 3 10 20 30 40 50 99", {.bins = 3}), ElementsAre("1..9", "10..39", "40..99"));
  EXPECT_THAT(bins_of("1 2 5 5 5 5 5 5 8 9 NA", {.bins = 3, .missing = Missing::state}),
              ElementsAre("1..4", "5", "6..9", "null"));
  EXPECT_THAT(bins_of("0 0 0 0 0 0.5 1.5 2.5 3.5", {.bins = 3}), ElementsAre("0", "(0, 2.5)", "[2.5, 3.5]"));
  EXPECT_THAT(bins_of("7 -0 0.0 1e2", {.bins = 3}), ElementsAre("0", "7", "100"));
  EXPECT_THAT(bins_of("2020-01-01 2020-01-05 2020-02-01 2020-03-01", {.bins = 2}),
              ElementsAre("2020-01-01..2020-01-31", "2020-02-01..2020-03-01"));
  EXPECT_THAT(bins_of("1 2 8 9", {.bins = 2, .open_ends = true}), ElementsAre("(-inf, 5)", "[5, inf)"));
}

TEST(Bins, HoldEveryValueHoweverManyThereAre) {
  Random random(9);
  std::vector<std::vector<double>> columns(3);
  for (int row = 0; row < 40'000; ++row) {
    const double unit = uniform(random, 1, 1 << 30) * 0x1p-30;
    columns[0].push_back(row % 2 == 0 ? 3 : std::exp(40 * unit - 20));
    columns[1].push_back(row * 0.5);
    columns[2].push_back(row % 10 == 0 ? 1e300 * (unit - 0.5) : 1000 + 1e-6 * unit);
  }
  NumberRows rows(columns);
  const Network network = fit(rows, {.structure = Structure::given, .bins = 20, .prior = 0}).network;
  EXPECT_NEAR(probability_of(network, "P(x0=3)"), 0.5, 1e-12);
  for (const char* name : {"x1", "x2"}) {
    EXPECT_THAT(network.table(network.id(name)), ::testing::Each(::testing::DoubleNear(0.05, 0.004))) << name;
  }
}

TEST(Bins, SurviveEveryFormat) {
  std::string csv = "at,n,x,word\n";
  for (int i = 0; i < 40; ++i) {
    csv += fmt::format("2020-01-01 00:00:{:02},{},{},\"{}\"\n", i, i % 20, i / 4.0, i % 4 == 0 ? "" : "a, b");
  }
  const Network fitted =
      fit_text(csv, {.structure = Structure::given, .bins = 4, .missing = Missing::state, .prior = 0}).network;
  const ScratchFolder folder;
  for (const char* name : {"a.bif", "a.xmlbif", "a.net", "a.xdsl", "a.uai.gz"}) {
    save_network(fitted, folder.path(name));
    const Network network = load_network(folder.path(name));
    EXPECT_NEAR(probability_of(network, "P(at<'2020-01-01 00:00:13', n=7, x<=1.25, word=null)"), 13.0 / 40 / 20 / 8 / 4,
                1e-12)
        << name;
  }
}

TEST(Columns, OfIdsOrFreeTextAreLeftOutUnlessKept) {
  std::string csv = "row,UserId,note,price,none,paid\n";
  for (int i = 0; i < 50; ++i) csv += fmt::format("{0},{1},note {0},{1},,{2}\n", i, 977 * i, i % 2 == 0);
  const FitSummary summary = fit_text(csv).summary;
  EXPECT_THAT(summary.left_out, ElementsAre("row", "UserId", "note", "none"));
  EXPECT_THAT(summary.warnings.at(2), HasSubstr("'note' is left out, since it looks like ids or free text"));
  const Fitted kept =
      fit_text(csv, {.bins = 5, .ignore = {"price"}, .keep = {"row", "note"}, .categorical = {"userid"}});
  EXPECT_EQ(kept.network.variables().size(), 4);
  EXPECT_EQ(states_of(kept.network, "row").size(), 5);
  EXPECT_THAT(states_of(kept.network, "UserId")[2], "1954");
}

TEST(Columns, ThatMixNumbersAndWordsAreNotMisreadInSilence) {
  const std::string csv = "x,day\n1,01/02/2024\n2,01/02/2024\n3,02/02/2024\nunknown,02/02/2024\n";
  EXPECT_THAT(fit_text(csv).summary.warnings,
              ElementsAre(HasSubstr("'unknown'"), HasSubstr("'01/02/2024' is not read as")));
  EXPECT_THAT(states_of(fit_text(csv, {.cells = {.missing = {"unknown"}}}).network, "x"), ElementsAre("1", "2", "3"));
}

TEST(Tables, AreReadAsPeopleSaveThem) {
  for (const char* csv : {
           "a,b\n0.5,x\n1.5,y\n0.5,x\n",
           "\uFEFFa;b\r\n0,5;x\r\n1,5;y\r\n0,5;x\r\n;\r\n",
           "sep=;\na;b\n0.5;x\n1.5;y\n0.5;x",
           "Sales by month,\n\na,b\n0.5,x\n\n1.5, y \n0.50,\"x\"\n",
           "# exported today\na\tb\n0.5\tx\n1.5\ty\na\tb\n0.5\tx\n",
           "\"a\" \"b\"\n0.5 \"x\"\n1.5 \"y\"\n0.5 \"x\"\n",
           "a,b\n1,0.5,x\n2,1.5,y\n3,0.5,x\n",
           "a,b\n0.5,x,\n1.5,y,\n0.5,x,\n",
           ",a,b\n\"two\nlines\",0.5,x\n1,1.5,y\n2,0.5,x\n",
       }) {
    const Fitted fitted = fit_text(csv, {.prior = 0});
    EXPECT_NEAR(probability_of(fitted.network, "P(a<1, b=x)"), 2.0 / 3, 1e-12) << csv;
    EXPECT_THAT(fitted.summary.warnings, ::testing::IsEmpty()) << csv;
  }
}

TEST(Tables, ThatAreWrongAreRefusedWithTheirLine) {
  const auto is_refused = [](const std::string& csv, const FitOptions& options, std::string_view cause) {
    return refuses([&] { fit_text(csv, options); }, ErrorKind::input, {cause});
  };
  EXPECT_TRUE(is_refused("a,b\nx,y\nx,y\nx\nx,y\n", {}, "table.csv:4: the row has 1 cell"));
  EXPECT_TRUE(is_refused("a,b\nx,y\nx,y\nx,\"y\nx,y\n", {}, "table.csv:4: a quote is never closed"));
  EXPECT_TRUE(is_refused("a,w\nx,1\nx,-1\n", {.weight = "w"}, "table.csv:3: the weight"));
  EXPECT_TRUE(is_refused("a,a\nx,y\n", {}, "table.csv: columns 1 and 2"));
  EXPECT_TRUE(is_refused("a,b\n", {}, "no rows"));
  EXPECT_TRUE(is_refused("", {}, "empty"));
  EXPECT_TRUE(refuses([] { fit_text("age\n1\n", {.target = "agee"}); }, ErrorKind::query, {"did you mean 'age'"}));
}

TEST(Refit, KeepsTheStatesAndSaysWhatLiesOutside) {
  FitOptions options{
      .structure = Structure::given, .network = fit_text("x\n1\n2\n3\n4\n", {.bins = 2}).network, .prior = 0};
  const std::string later = "x\n1\n3\n9\n9\n";
  EXPECT_TRUE(refuses([&] { fit_text(later, options); }, ErrorKind::input, {"table.csv:4:", "'9'"}));
  options.open_ends = true;
  EXPECT_THAT(fit_text(later, options).network.table(VariableId(0)), ElementsAre(0.25, 0.75));
  options.open_ends = false;
  options.cells.unknown = Unknown::unobserved;
  options.max_rounds = 0;
  EXPECT_THAT(fit_text(later, options).network.table(VariableId(0)), ElementsAre(0.5, 0.5));
  options.missing = Missing::state;
  EXPECT_THAT(states_of(fit_text("x\n1\nNA\n", options).network, "x"), ElementsAre("1..2", "3..4", "null"));
}

}  // namespace
}  // namespace foresum::testing
