#include "foresum/fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/fit/columns/column_roles.hpp"
#include "engine/fit/columns/variables.hpp"
#include "engine/fit/estimate.hpp"
#include "engine/fit/passes/local_passes.hpp"
#include "engine/fit/passes/partitioned_passes.hpp"
#include "engine/fit/rows/csv_source.hpp"
#include "engine/fit/structure/hill_climb.hpp"
#include "engine/fit/structure/trees.hpp"
#include "foresum/engine.hpp"

namespace foresum {
namespace detail::fitting {
namespace {

void require_option(bool holds, const std::string& message) {
  if (!holds) throw Error(ErrorKind::query, message);
}

int checked_threads(int threads) {
  require_option(threads >= 0 && threads <= 4096, "the number of threads must be from 1 to 4096, or 0 for all cores");
  instruction_set();  // A wrong FORESUM_ISA is reported now.
  return threads;
}

void check_options(const FitOptions& options) {
  const bool has_class = options.structure == Structure::naive || options.structure == Structure::tan;
  require_option(!has_class || !options.target.empty(), "naive Bayes needs a target, with or without a tree");
  require_option(options.hidden_states == 0 || has_class ||
                     (options.structure == Structure::given && !options.network && !options.target.empty()),
                 "a hidden target needs the structure naive or tan, or given arcs");
  require_option(!options.network || options.structure == Structure::given,
                 "a network is of use only as the given structure");
  require_option(!options.network || options.network->is_directed(), "a Markov model cannot be fitted");
  require_option(!options.warm_start || options.network.has_value(), "a warm start needs a network as the structure");
  require_option(std::max(options.bins, options.hidden_states) <= kMostStates,
                 fmt::format("a variable can have at most {} states", kMostStates));
  require_option(options.prior >= 0 && options.prior <= 1e100, "the prior must be from 0 to 1e100");
  require_option(options.holdout >= 0 && options.holdout < 1,
                 "the share of rows to hold out must be at least 0, and below 1");
  require_option(options.tolerance >= 0, "the tolerance must not be negative");
  require_option(options.max_cost > 0, "the limit on a query's cost must be above 0");
}

Reading reading_for(std::vector<Column> columns, const FitOptions& options) {
  const std::size_t weight_column = options.weight.empty() ? kNoColumn : column_named(columns, options.weight);
  return {std::move(columns), options.cells, weight_column};
}

Graph choose_structure(const Coding& coding, const FitOptions& options, const FitSummary& summary, Passes& passes,
                       const Control& control) {
  const ArcRules rules(coding.network, options, summary.left_out);
  const VariableId target = options.target.empty() ? VariableId(0) : coding.network.id(options.target);
  if (options.structure == Structure::given) return rules.required();
  if (options.structure == Structure::naive) return naive_bayes(rules, target);
  if (options.on_stage) options.on_stage("choosing arcs");
  if (options.structure == Structure::tree) return chow_liu_tree(rules, target, coding, passes);
  if (options.structure == Structure::tan) return augmented_naive_bayes(rules, target, coding, passes);
  return hill_climb(rules, coding.network.model(), options, passes, control);
}

Fitted fit_by_passes(const std::vector<Column>& columns, Passes& passes, const FitOptions& options,
                     const Control& control) {
  FitSummary summary;
  if (options.on_stage) options.on_stage("reading");
  const Coding coding = choose_variables(columns, passes, options, summary);
  const Model& model = coding.network.model();
  passes.use(coding);
  const Graph graph = choose_structure(coding, options, summary, passes, control);
  const std::vector<Table> tables = estimate_tables(graph, coding, options, passes, summary);
  if (!summary.converged) summary.warnings.emplace_back("EM reached its limit on rounds before it had converged");
  if (options.holdout > 0) {
    if (options.on_stage) options.on_stage("scoring held-out rows");
    const Tally held_out = passes.expect(tables, Goal::held_out_likelihood);
    summary.held_out_rows = held_out.rows;
    summary.held_out_log_likelihood = held_out.log_likelihood;
  }
  for (const Table& table : tables) {
    const std::size_t cells = table.values->size();
    const std::size_t rows = cells / model.cardinality[table.scope.back()];
    summary.parameters += static_cast<double>(cells - rows);
  }
  summary.bic = summary.log_likelihood - summary.parameters * std::log(summary.rows) / 2;
  summary.query_cost = query_cost(graph, model);
  return {with_tables(model, tables), std::move(summary)};
}

}  // namespace
}  // namespace detail::fitting

Fitted fit(RowSource& rows, const FitOptions& options, const Control& control) {
  using namespace detail::fitting;
  check_options(options);
  scheduler::Scheduler scheduler(checked_threads(options.threads));
  const Reading reading = reading_for(rows.columns(), options);
  LocalPasses passes(rows, reading, scheduler, control);
  return fit_by_passes(reading.columns, passes, options, control);
}

Fitted fit(const std::string& path, const FitOptions& options, const Control& control) {
  using namespace detail::fitting;
  check_options(options);
  scheduler::Scheduler scheduler(checked_threads(options.threads));
  CsvSource source(path, options, scheduler, control.cancel);
  Reading reading = reading_for(source.columns(), options);
  reading.decimal_commas = source.has_decimal_commas();
  reading.file = source.name();
  LocalPasses passes(source, reading, scheduler, control);
  try {
    Fitted fitted = fit_by_passes(reading.columns, passes, options, control);
    std::vector<std::string>& warnings = fitted.summary.warnings;
    warnings.insert(warnings.begin(), source.warnings().begin(), source.warnings().end());
    return fitted;
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::input || std::string_view(error.what()).starts_with(source.name() + ":")) throw;
    throw Error(ErrorKind::input, fmt::format("{}: {}", source.name(), error.what()));
  }
}

Fitted fit(const Partitions& partitions, const FitOptions& options, const Control& control) {
  using namespace detail::fitting;
  check_options(options);
  PartitionedPasses passes(partitions, reading_for(partitions.columns, options), control);
  return fit_by_passes(partitions.columns, passes, options, control);
}

std::string tally(RowSource& rows, std::size_t part, std::string_view request, int threads, const Control& control) {
  scheduler::Scheduler scheduler(detail::fitting::checked_threads(threads));
  return detail::fitting::reply_to(request, rows, part, scheduler, control);
}

}  // namespace foresum
