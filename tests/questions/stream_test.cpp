#include "foresum/stream.hpp"

#include <algorithm>
#include <atomic>
#include <sstream>
#include <string>
#include <vector>

#include "foresum/store.hpp"
#include "tests/support/brute_force.hpp"
#include "tests/support/random_network.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch.hpp"

namespace foresum::testing {
namespace {

/// Independent fair coins `c0`, `c1`, ...
Network coins(int count) {
  NetworkBuilder builder;
  for (int i = 0; i < count; ++i)
    builder.set_table(builder.add_variable("c" + std::to_string(i), {"h", "t"}), {}, {0.5, 0.5});
  return builder.build();
}

std::string numbered(int count, const std::string& rest) {
  std::string text;
  for (int i = 0; i < count; ++i) text += "{\"id\": " + std::to_string(i) + rest;
  return text;
}

constexpr const char* kToss = ", \"free\": [\"c0\"]}\n";
constexpr const char* kEven = ", \"values\": [0.5, 0.5], \"log10_evidence\": 0}\n";

class Streams : public ::testing::TestWithParam<int> {
 protected:
  [[nodiscard]] static Engine engine_of(const Network& network) { return Engine(network, {.threads = GetParam()}); }

  StreamSummary run(const Engine& engine, std::string_view workload, const Control& control = {}) {
    return answer_stream(engine, folder.write("workload", workload), options, control);
  }

  ScratchFolder folder;
  std::string written;
  StreamOptions options = {.write = [this](std::string_view lines) { written += lines; }};
};

INSTANTIATE_TEST_SUITE_P(Threads, Streams, ::testing::Values(1, 3));

TEST_P(Streams, AnswerEveryLineInOrderAsEnumerationDoes) {
  Random random(4);
  const Network network = random_network(random, {.variables = 4});
  std::vector<Query> queries;
  std::string workload;
  for (int i = 0; i < 2500; ++i) {
    queries.push_back(random_query(random, network));
    workload += format_query(network, queries.back()) + "\n";
  }
  const StreamSummary summary = run(engine_of(network), workload);
  std::istringstream lines(written);
  std::uint64_t impossible = 0;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    std::string line;
    ASSERT_TRUE(std::getline(lines, line));
    const std::optional<Answer> expected = brute_force(network, queries[i]);
    if (!expected) {
      ++impossible;
      ASSERT_TRUE(line.starts_with("{\"error\": \"line " + std::to_string(i + 1) + ":")) << line;
      continue;
    }
    Answer found;
    std::istringstream numbers(line.substr(line.find('[')));
    for (char mark = 0; numbers >> mark && mark != ']';) numbers >> found.values.emplace_back();
    found.log10_evidence = std::stod(line.substr(line.rfind(':') + 1));
    expect_same(found, *expected);
  }
  EXPECT_EQ(summary.queries, queries.size());
  EXPECT_EQ(summary.failed, impossible);
}

TEST_P(Streams, KeepTheirOrderOverTheShortChunksOfAStore) {
  Random random(5);
  const Network network = random_network(random, {.variables = 8});
  Engine engine = engine_of(network);
  const Query query = {.free = {VariableId(7), VariableId(6)}};
  ASSERT_GT(materialize(engine, std::vector(50, query), {.bytes = 1 << 20}).factors, 0U);
  const Answer answer = engine.query(query);
  expect_same(answer, *brute_force(network, query));
  run(engine, numbered(3000, ", " + format_query(network, query).substr(1) + "\n"));
  EXPECT_TRUE(written == numbered(3000, ", " + format_answer(answer).substr(1) + "\n"));
}

TEST_P(Streams, KeepEveryLineOfAChunkOfLongAnswers) {
  std::string values = "0.015625";
  for (int cell = 1; cell < 64; ++cell) values += ", 0.015625";
  run(engine_of(coins(6)), numbered(1000, R"(, "free": ["c0", "c1", "c2", "c3", "c4", "c5"]})"
                                          "\n"));
  EXPECT_TRUE(written == numbered(1000, ", \"values\": [" + values + "], \"log10_evidence\": 0}\n"));
}

TEST_P(Streams, TakeAnArrayAndARuleForUnknownValues) {
  options.unknown = Unknown::impossible;
  run(engine_of(coins(1)), "[\n {\"bound\": {\"c0\": \"edge\"}},\n {\"free\": \"x\",\n \"id\": 7}\n]");
  EXPECT_EQ(written,
            "{\"values\": [0], \"log10_evidence\": 0}\n"
            "{\"id\": 7, \"error\": \"line 3: the network has no variable 'x'\"}\n");
}

TEST_P(Streams, WriteALargeAnswerInPiecesOnlyIfTheyMay) {
  std::string workload = "P(c0)\nP(c0";
  for (int i = 1; i < 16; ++i) workload += ", c" + std::to_string(i);
  std::string expected = "{\"values\": [0.5, 0.5], \"log10_evidence\": 0}\n{\"values\": [1.52587890625e-05";
  for (int i = 1; i < 1 << 16; ++i) expected += ", 1.52587890625e-05";
  expected += "], \"log10_evidence\": 0}\n{\"values\": [1], \"log10_evidence\": 0}\n";
  for (const bool split : {false, true}) {
    written.clear();
    options.split_lines = split;
    options.write = [&](std::string_view piece) {
      EXPECT_TRUE(split ? piece.size() < 100'000 : piece.ends_with('\n'));
      written += piece;
    };
    run(engine_of(coins(16)), workload + ")\nP()");
    EXPECT_TRUE(written == expected);
  }
}

TEST_P(Streams, WriteNothingMoreOnceAWriteHasFailed) {
  for (const ErrorKind kind : {ErrorKind::output, ErrorKind::cancelled}) {
    int calls = 0;
    options.write = [&](std::string_view /*lines*/) {
      if (++calls >= 2) throw Error(kind, "no room");
    };
    EXPECT_TRUE(refuses([&] { run(engine_of(coins(1)), numbered(5000, kToss)); }, kind, {"no room"}));
    EXPECT_EQ(calls, 2);
  }
}

TEST_P(Streams, LeaveWholeLinesInOrderWhenCancelled) {
  std::atomic<bool> cancel = false;
  const Control control = {&cancel, [&](std::uint64_t done, std::uint64_t /*total*/) { cancel = done > 100; }};
  EXPECT_TRUE(refuses([&] { run(engine_of(coins(1)), numbered(5000, kToss), control); }, ErrorKind::cancelled, {}));
  const auto count = static_cast<int>(std::ranges::count(written, '\n'));
  EXPECT_GT(count, 100);
  EXPECT_TRUE(written == numbered(count, kEven));
}

TEST_P(Streams, LetEveryCallbackCallTheEngine) {
  Engine engine = engine_of(coins(2));
  const auto call_engine = [&] {
    const std::vector<Query> queries(20, Query{.free = {VariableId(1)}});
    EXPECT_EQ(engine.batch(queries).back().answer.values, (std::vector{0.5, 0.5}));
    use_store(engine, current_store(engine));
  };
  options.write = [&](std::string_view lines) {
    call_engine();
    written += lines;
  };
  int warnings = 0;
  options.warn = [&](const std::string& /*message*/) {
    call_engine();
    ++warnings;
  };
  std::uint64_t told = 0;
  const auto progress = [&](std::uint64_t done, std::uint64_t /*total*/) {
    call_engine();
    told = done;
  };
  run(engine, numbered(3000, std::string(", \"customer\": 1") + kToss), {.progress = progress});
  EXPECT_TRUE(written == numbered(3000, kEven));
  EXPECT_EQ(warnings, 1);
  EXPECT_EQ(told, 3000U);
}

TEST_P(Streams, WarnOfFailuresWhenAnswersAreDropped) {
  options = {.warn = [&](const std::string& message) { written += message + "\n"; }};
  EXPECT_EQ(run(engine_of(coins(1)), "P(c0)\nP(x)\nP(c0)").failed, 1U);
  EXPECT_EQ(written, "line 2: the network has no variable 'x'\n");
}

TEST_P(Streams, AnswerTheLinesBeforeTheFileBreaksOff) {
  EXPECT_TRUE(refuses([&] { run(engine_of(coins(1)), "[" + numbered(2, kToss)); }, ErrorKind::input, {"never closed"}));
  EXPECT_EQ(written, numbered(2, kEven));
}

}  // namespace
}  // namespace foresum::testing
