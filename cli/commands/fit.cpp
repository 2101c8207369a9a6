#include "foresum/fit.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "cli/commands.hpp"
#include "cli/job.hpp"
#include "cli/json.hpp"
#include "cli/layout.hpp"
#include "cli/output.hpp"
#include "cli/terminal.hpp"

namespace foresum::cli {
namespace {

std::size_t arcs_of(const Network& network) {
  std::size_t arcs = 0;
  for (const Variable& variable : network.variables()) arcs += variable.parents.size();
  return arcs;
}

std::string fit_json(const Fitted& fitted, const FitOptions& options, double seconds) {
  const FitSummary& summary = fitted.summary;
  JsonObject json;
  json.number("variables", fitted.network.variables().size())
      .number("arcs", arcs_of(fitted.network))
      .number("parameters", summary.parameters)
      .number("query_cost", summary.query_cost)
      .number("rows", summary.rows)
      .number("log_likelihood", summary.log_likelihood)
      .number("bic", summary.bic);
  if (options.holdout > 0) {
    json.number("held_out_rows", summary.held_out_rows)
        .number("held_out_log_likelihood", summary.held_out_log_likelihood);
  }
  return json.numbers("rounds", summary.rounds)
      .boolean("converged", summary.converged)
      .texts("left_out", summary.left_out)
      .number("seconds", seconds)
      .line();
}

std::string fit_report(const Fitted& fitted, const FitOptions& options) {
  const FitSummary& summary = fitted.summary;
  const auto likelihood_text = [](double logarithm, double rows) {
    if (rows == 0) return std::string("no rows");
    return fmt::format("{:.1f} on {:.10g} rows, {:.4f} a row", logarithm, rows, logarithm / rows);
  };
  std::vector<Row> rows = {
      {"network", fmt::format("{}, {}, {} parameters", counted(fitted.network.variables().size(), "variable"),
                              counted(arcs_of(fitted.network), "arc"), count_text(summary.parameters))},
      {"query cost", count_text(summary.query_cost) + " multiply-adds"},
      {"log-likelihood", likelihood_text(summary.log_likelihood, summary.rows)}};
  if (options.holdout > 0)
    rows.push_back({"held out", likelihood_text(summary.held_out_log_likelihood, summary.held_out_rows)});
  rows.push_back({"BIC", fmt::format("{:.1f}", summary.bic)});
  if (!summary.rounds.empty()) rows.push_back({"EM", counted(summary.rounds.size(), "round")});
  return table(rows);
}

/// A wrong name should not show only once the work is done.
void check_extension(const std::string& path) {
  std::string name = path;
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  constexpr std::array kExtensions = {".bif", ".xmlbif", ".bifxml", ".xml", ".net", ".xdsl", ".uai"};
  if (std::ranges::any_of(kExtensions, [&](const char* extension) { return name.ends_with(extension); })) return;
  throw Error(ErrorKind::output,
              fmt::format("cannot write {}: its name must end in {}", path, fmt::join(kExtensions, ", ")));
}

}  // namespace

Status run_fit(const Arguments& arguments) {
  check_extension(arguments.out);
  check_paths(arguments);
  FitOptions options = arguments.fit;
  options.cells = {arguments.missing, arguments.unknown};
  if (!arguments.network.empty()) options.network = load_and_warn(arguments);

  std::string stage;
  options.on_stage = [&stage](std::string_view next) { stage = next; };
  const Stopwatch stopwatch;
  const Fitted fitted = fit(arguments.input, options, watch("rows", &stage));
  const double seconds = stopwatch.seconds();
  for (const std::string& warning : fitted.summary.warnings) warn(warning);
  erase_status_line();
  {
    const Postponement until_saved;
    for (const std::string& warning : save_network(fitted.network, arguments.out)) warn(warning);
  }
  print(arguments.json ? fit_json(fitted, options, seconds) : fit_report(fitted, options));
  return Status::ok;
}

}  // namespace foresum::cli
