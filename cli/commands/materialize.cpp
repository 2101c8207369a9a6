#include <fmt/format.h>

#include <algorithm>

#include "cli/case_sample.hpp"
#include "cli/commands.hpp"
#include "cli/job.hpp"
#include "cli/json.hpp"
#include "cli/layout.hpp"
#include "cli/output.hpp"
#include "cli/terminal.hpp"
#include "foresum/predict.hpp"

namespace foresum::cli {
namespace {

constexpr std::size_t kBadLinesShown = 10;

Workload read_expected_queries(const Network& network, const std::string& path, Unknown unknown) {
  Workload workload = read_workload(network, path, {unknown});
  for (const std::string& warning : workload.warnings) warn(warning);
  for (std::size_t i = 0; i < std::min(workload.errors.size(), kBadLinesShown); ++i) {
    report(fmt::format("{}: {}", path, workload.errors[i].what()));
  }
  if (workload.queries.empty()) throw Error(ErrorKind::input, fmt::format("{}: there is no query to learn from", path));
  if (!workload.errors.empty()) report(fmt::format("{} left out", counted(workload.errors.size(), "bad line")));
  return workload;
}

std::string saving_text(const MaterializeSummary& summary) {
  const double before = summary.multiply_adds_before;
  const double after = summary.multiply_adds_after;
  std::string counts = fmt::format("{} before, {} after", count_text(before), count_text(after));
  if (after >= before) return counts;
  if (after == 0 || before < 2 * after) return fmt::format("{}: {:.1f}% fewer", counts, 100 * (1 - after / before));
  const double ratio = before / after;
  return fmt::format("{}: {} times fewer", counts, ratio < 100 ? fmt::format("{:.1f}", ratio) : count_text(ratio));
}

std::string report_text(const MaterializeSummary& summary, const Arguments& arguments, const std::string& learnt_from) {
  std::vector<Row> rows{
      {"stored",
       fmt::format("{}, {}, in {}", counted(summary.factors, "factor"), size_text(summary.bytes), arguments.out)},
      {"workload", learnt_from},
      {"multiply-adds", saving_text(summary)},
      {"expect", fmt::format("about {:.1f} times the speed on more of the same", summary.expected_speedup)},
  };
  if (summary.benefit) rows.push_back({"benefit", count_text(*summary.benefit) + " cells a query"});
  rows.push_back(
      {"time", fmt::format("{:.3f} s to select, {:.3f} s to build", summary.select_seconds, summary.build_seconds)});
  if (summary.dropped > 0) {
    rows.push_back({"left out", counted(summary.dropped, "factor") +
                                    ", over --max-build-work, --memory-limit or a double's range"});
  }
  return table(rows);
}

JsonObject stats_of(const MaterializeSummary& summary) {
  JsonObject stats;
  stats.number("factors", summary.factors)
      .number("bytes", summary.bytes)
      .number("select_seconds", summary.select_seconds)
      .number("build_seconds", summary.build_seconds)
      .number("build_multiply_adds", summary.build_multiply_adds)
      .number("multiply_adds_before", summary.multiply_adds_before)
      .number("multiply_adds_after", summary.multiply_adds_after)
      .number("dropped", summary.dropped)
      .number("expected_speedup", summary.expected_speedup);
  if (summary.benefit) stats.number("benefit", *summary.benefit);
  return stats;
}

struct Materialized {
  MaterializeSummary summary;
  std::string learnt_from;
  bool all_read = true;
};

Materialized for_queries(Job& job, const Arguments& arguments) {
  const Workload workload = read_expected_queries(job.network, arguments.input, arguments.unknown);
  return {materialize(job.engine, workload.queries, arguments.materialize, watch("factors")),
          counted(workload.queries.size(), "query", "queries"), workload.errors.empty()};
}

Materialized for_cases(Job& job, const Arguments& arguments) {
  const std::vector<VariableId> targets = job.variables();
  const Control watching = watch("factors");
  const CaseSample sample =
      read_sample(open_cases(job.network, arguments, targets, {.cancel = watching.cancel}), arguments.input);
  return {materialize_cases(job.engine, sample.cases, targets, arguments.materialize, watching),
          counted(sample.cases.rows, "row"), sample.bad_rows == 0};
}

}  // namespace

Status run_materialize(const Arguments& arguments) {
  if (arguments.input.empty()) throw Error(ErrorKind::query, "--workload is required, or --cases with --target");
  if (!arguments.materialize.count && !arguments.materialize.bytes) {
    throw Error(ErrorKind::query, "a budget is needed: --count K or --bytes SIZE");
  }
  if (arguments.out == "-") throw Error(ErrorKind::query, "--out: a store is a file, and cannot go to standard output");
  Job job(arguments);
  const auto [summary, learnt_from, all_read] = (arguments.variables.empty() ? for_queries : for_cases)(job, arguments);
  const Store store = current_store(job.engine);
  {
    const Postponement until_saved;
    store.save(arguments.out);
  }
  print(report_text(summary, arguments, learnt_from) + factor_table(store.describe_briefly()));
  if (!arguments.stats.empty()) print(stats_of(summary).line(), arguments.stats);
  return all_read ? Status::ok : Status::some_failed;
}

}  // namespace foresum::cli
