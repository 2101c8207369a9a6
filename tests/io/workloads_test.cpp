#include <functional>
#include <random>
#include <string>
#include <vector>

#include "engine/io/queries/query_parser.hpp"
#include "foresum/io.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch.hpp"

namespace foresum::testing {
namespace {

using Lines = std::vector<std::string>;

const Network& shop() {
  static const Network network = [] {
    Lines sizes(40);
    for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = std::to_string(i * 7 % 40);
    NetworkBuilder builder;
    for (const auto& [name, states] : std::vector<std::pair<std::string, Lines>>{{"paid", {"true", "false"}},
                                                                                 {"size", sizes},
                                                                                 {"price", {"0..9", "10..19", "null"}},
                                                                                 {"é", {"1", "1.0", "a\",\"b", "<"}},
                                                                                 {"a rather long name", {"a", "b"}}}) {
      builder.set_table(builder.add_variable(name, states), {}, std::vector<double>(states.size(), 1));
    }
    return builder.build(Rows::normalize);
  }();
  return network;
}

Workload workload_of(std::string_view text) {
  const ScratchFolder folder;
  return read_workload(shop(), folder.write("w", text), {});
}

/// The queries as JSON, and then the errors.
Lines lines_of(std::string_view text) {
  const Workload workload = workload_of(text);
  Lines lines;
  for (const Query& query : workload.queries) lines.push_back(format_query(shop(), query));
  for (const Error& error : workload.errors) lines.emplace_back(error.what());
  return lines;
}

TEST(Workloads, LongListsThatComeBackReadAsTheyDoAlone) {
  std::mt19937 random(3);
  Lines lists;
  for (int count = 14; count < 22; ++count) {
    std::string set;
    std::string likelihoods;
    for (int state = 0; state < count; ++state) {
      set += (state == 0 ? "[\"" : ", \"") + std::to_string(state) + "\"";
      likelihoods += (state == 0 ? "{\"" : ", \"") + std::to_string(state) + "\": 0.5";
    }
    lists.insert(lists.end(), {set + "]", likelihoods + "}"});
  }
  std::string text;
  Lines expected;
  for (int line = 0; line < 100; ++line) {
    const std::string query = std::string(R"({"given": {")") + (random() % 3 == 0 ? "price" : "size") +
                              "\": " + lists[random() % lists.size()] + "}}\n";
    if (const Workload alone = workload_of(query); alone.errors.empty()) {
      expected.push_back(format_query(shop(), alone.queries.at(0)));
      text += query;
    }
  }
  EXPECT_GT(expected.size(), 50U);
  EXPECT_EQ(lines_of(text), expected);
}

TEST(Workloads, ABadLineIsReportedByNumberAndAnUnknownKeyOnce) {
  const Workload workload =
      workload_of("{\"gvien\": 1, \"values\": [1], \"log10_evidence\": 0}\n\r\nP(paid=ture)\n{\"gvien\": 2}\nP(size)");
  EXPECT_EQ(workload.queries.size(), 3U);
  ASSERT_EQ(workload.errors.size(), 1U);
  EXPECT_STREQ(workload.errors[0].what(), "line 3: variable 'paid' has no state 'ture'; did you mean 'true'?");
  EXPECT_EQ(workload.warnings, Lines{"ignoring the unknown key 'gvien'; did you mean 'given'?"});
}

TEST(Workloads, AKeyThatStandsForAMissingOneOfOursIsAnError) {
  for (const auto& [line, ours] : std::vector<std::pair<std::string, std::string>>{
           {R"({"free": ["size"], "evidence": {"paid": true}})", "'given'"},
           {R"({"Evidence": "paid=true"})", "'given'"},
           {R"({"givn": {"paid": true}})", "'given'"},
           {R"({"variables": ["size"]})", "'free'"},
           {R"({"target": "size"})", "'free'"},
           {R"q({"query": "P(size)"})q", "'free'"},
           {R"({"bounds": {"size": 3}})", "'bound'"},
           {R"({"interventions": {"size": 3}})", "'do'"},
           {R"({"wieght": 3})", "'weight'"}}) {
    EXPECT_TRUE(refuses([&text = line] { parse_query(shop(), text); }, ErrorKind::query, {ours})) << line;
  }
  const Workload harmless = workload_of(
      R"({"evidence": {}, "given": {}, "target": 0.3, "query": "SELECT 1", "height": 2, "tree": [], "notes": []})");
  EXPECT_EQ(harmless.queries.size(), 1U);
  EXPECT_EQ(harmless.warnings.size(), 6U);
}

TEST(Workloads, MayBeOneJsonArray) {
  const Lines two = {R"({"free": ["size"], "id": "],\"{"})", R"({"free": ["paid"]})"};
  EXPECT_EQ(lines_of(R"([{"free":["size"],"id":"],\"{"},{"free":"paid"}])"), two);
  EXPECT_EQ(
      lines_of(
          "\xEF\xBB\xBF\r\n[\r\n {\r\n  \"free\": [\r\n\"size\"], \"id\": \"],\\\"{\"\r\n },\r\n \"P(paid)\"\r\n]\r\n"),
      two);
  EXPECT_EQ(lines_of("[ ]\n"), Lines{});
  EXPECT_EQ(lines_of("[\n{\n},\n{\"free\": \"x\"\n}]"),
            (Lines{R"({"free": []})", "line 4: the network has no variable 'x'"}));
  EXPECT_TRUE(refuses([] { workload_of("[{}, {}"); }, ErrorKind::input, {"never closed"}));
}

TEST(Workloads, AFirstLineThatIsAListOfNamesSpoilsOnlyItself) {
  const Workload workload = workload_of("[\"Paid\", \"size\"\nP(size)\n");
  EXPECT_EQ(workload.errors.size(), 1U);
  EXPECT_EQ(workload.queries.size(), 1U);
}

TEST(Workloads, AnArrayMaySpanManyPiecesOfItsFile) {
  std::string text = "[";
  Lines expected;
  for (int i = 0; i < 6000; ++i) {
    expected.push_back(R"({"free": ["é"], "id": "\\)" + std::to_string(i) + "\"}");
    text += (i == 0 ? "" : ",") + expected.back();
  }
  EXPECT_EQ(lines_of(text + "]"), expected);
}

class LineMaker {
 public:
  /// A line of JSON, mostly right; a third have a byte changed, dropped or added.
  std::string line() {
    std::string text = list("{", 3, "}", [&] { return part(); });
    if (random_() % 3 == 0)
      text.replace(random_() % text.size(), random_() % 2,
                   any({"", "\"", ",", ":", "}", "]", "0", "\\", "\t", ".", "e"}));
    return text;
  }

 private:
  std::string any(const Lines& choices) { return choices[random_() % choices.size()]; }

  std::string list(std::string text, unsigned most, const char* close, const std::function<std::string()>& item) {
    for (unsigned i = 0, count = 1 + random_() % most; i < count; ++i)
      text += (i == 0 ? "" : any({",", ", ", " ,\t"})) + item();
    return text + close;
  }

  std::string number() {
    return any({"1", "1.0", "1.00", "0", "-0", "3", "12", "0.1", "2.5e0", "1E1", "0.30000000000000004", "1e-320",
                "17.123456789012", "1e999", "-2"});
  }

  std::string finding() {
    const std::size_t variable = random_() % shop().variables().size();
    const Lines& states = shop().variables()[variable].states;
    const auto name = [&] { return '"' + any(states) + '"'; };
    const auto value = [&] { return random_() % 4 > 0 ? name() : any({number(), number(), "true", "null"}); };
    const std::string key = '"' + shop().variables()[variable].name + any({"\":", "\" : "});
    switch (random_() % 6) {
      case 0:
        return key + list("[", 14, "]", value);
      case 1:
        return key + list("{", 3, "}", [&] { return name().append(":").append(number()); });
      case 2:
        return key + list("{", 2, "}", [&] { return any({"\">=\":", "\"<\": ", "\"<=\":"}).append(value()); });
      case 3:
        return R"("size":{"0":1.5,"7":2.0,"14":0.25,"3":45.52587098999655,"21":0)" + any({"}", "}", "}", ",\"9\":1}"});
      default:
        return key + value();
    }
  }

  std::string part() {
    const std::string key = any({"free", "given", "given", "bound", "bound", "do", "id", "weight"});
    if (key == "free")
      return list("\"free\":[", 2, "]", [&] { return any({"\"paid\"", "\"size\"", "\"é\"", "\"Price\""}); });
    if (key == "id" || key == "weight")
      return '"' + key + "\":" + any({number(), number(), "\"q 1\"", "\"\xE2\x80\xA8\""});
    return list('"' + key + "\": {", key == "do" ? 1 : 3, "}", [&] { return finding(); });
  }

  std::mt19937 random_{5};
};

/// Every field of what `parse` makes of `query`, or its error and id.
std::string outcome_of(Query& query, const std::function<void()>& parse) {
  try {
    parse();
  } catch (const Error& error) {
    return format_error(error.what(), query.id);
  }
  std::string text = format_query(shop(), query);
  for (const auto* findings : {&query.bound, &query.given}) {
    for (const Finding& finding : *findings) {
      for (const std::size_t number : {std::size_t{finding.variable}, std::size_t{finding.state},
                                       finding.likelihood.size(), finding.ranges.size()}) {
        text += " " + std::to_string(number);
      }
    }
  }
  return text;
}

TEST(Workloads, TheScannerAndTheFullReaderGiveTheSameQuery) {
  LineMaker maker;
  int scanned = 0;
  for (const Unknown unknown : {Unknown::error, Unknown::impossible, Unknown::unobserved}) {
    detail::QueryParser of_lines(shop(), {unknown});
    detail::JsonScanner scanner(of_lines.findings());
    Query reused;
    for (int round = 0; round < 5000; ++round) {
      const std::string text = maker.line();
      const std::string padded = text + '\n' + std::string(16, '"');
      const detail::Line line = {std::string_view(padded).substr(0, text.size())};
      if (!detail::is_utf8(text)) continue;
      Query fresh;
      ASSERT_EQ(outcome_of(reused, [&] { of_lines.parse(line, reused); }),
                outcome_of(fresh, [&] { detail::QueryParser(shop(), {unknown}).parse(text, fresh); }))
          << text;
      of_lines.begin(reused);
      scanned += scanner.scan(line.text) ? 1 : 0;
    }
  }
  EXPECT_GT(scanned, 2000);
}

}  // namespace
}  // namespace foresum::testing
