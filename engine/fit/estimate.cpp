#include "engine/fit/estimate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <span>
#include <utility>

#include "engine/model/catalog.hpp"
#include "engine/model/limits.hpp"
#include "support/random.hpp"

namespace foresum::detail::fitting {
namespace {

/// The posterior mean under the Dirichlet prior. A row with neither counts nor prior is uniform.
Table table_from_counts(const Model& model, const Scope& family, std::vector<double> counts, double prior) {
  const std::size_t states = model.cardinality[family.back()];
  const double imagined = prior / static_cast<double>(counts.size());
  for (std::size_t start = 0; start < counts.size(); start += states) {
    const std::span<double> row = std::span(counts).subspan(start, states);
    for (double& count : row) count += imagined;
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    for (double& count : row) count = total > 0 ? count / total : 1 / static_cast<double>(states);
  }
  return {family, std::make_shared<const std::vector<double>>(std::move(counts))};
}

double weighted_logarithms(const std::vector<double>& weights, const std::vector<double>& values) {
  double sum = 0;
  for (std::size_t cell = 0; cell < values.size(); ++cell) {
    if (weights[cell] > 0 && values[cell] > 0) sum += weights[cell] * std::log(values[cell]);
  }
  return sum;
}

/// The log-likelihood of the prior's imagined rows. It is this plus the true one that EM never lowers.
double imagined_log_likelihood(const std::vector<Table>& tables, double prior) {
  double sum = 0;
  for (const Table& table : tables) {
    const std::size_t cells = table.values->size();
    sum += weighted_logarithms(std::vector<double>(cells, prior / static_cast<double>(cells)), *table.values);
  }
  return sum;
}

/// Where EM starts. No cell is 0, since it would stay so. A table with a hidden variable has no counts, and even
/// tables would never tell its states apart, so it is drawn: around its variable's frequencies, if those are known.
std::vector<Table> first_tables(const std::vector<Scope>& families, const Tally& tally, const Coding& coding,
                                double prior) {
  const Model& model = coding.network.model();
  std::vector<Table> tables;
  Random random(coding.seed);
  for (const Scope& family : families) {
    const VariableId child = family.back();
    std::vector<double> counts = tally.counts[child];
    const bool is_hidden =
        std::ranges::any_of(family, [&](VariableId axis) { return coding.columns[axis] == kNoColumn; });
    const std::vector<double>& frequencies = tally.counts[families.size() + child];
    for (std::size_t cell = 0; is_hidden && cell < counts.size(); ++cell) {
      counts[cell] = (frequencies[cell % frequencies.size()] + 1) * (0.1 - std::log(1 - random.unit()));
    }
    tables.push_back(table_from_counts(model, family, std::move(counts), prior > 0 ? prior : 1));
  }
  return tables;
}

std::vector<Table> given_tables(const std::vector<Scope>& families, const Model& model, const Network& network) {
  std::vector<Table> tables;
  for (const Scope& family : families) {
    std::vector<double> values = network.table(family.back());
    if (static_cast<double>(values.size()) != count_cells(model, family)) {
      throw Error(ErrorKind::query,
                  fmt::format("EM cannot start from the table of {}, since it gains a parent or the state 'null'",
                              quote(model.catalog->variables[family.back()].name)));
    }
    tables.push_back(table_from_counts(model, family, std::move(values), 0));
  }
  return tables;
}

void run_em(std::vector<Table>& tables, const Model& model, const FitOptions& options, Passes& passes,
            FitSummary& summary) {
  double objective = -kInfinity;
  for (std::size_t round = 0;; ++round) {
    const bool is_last = round == options.max_rounds;
    if (options.on_stage) options.on_stage(is_last ? "scoring" : fmt::format("EM round {}", round + 1));
    Tally tally = passes.expect(tables, is_last ? Goal::likelihood : Goal::expected_counts);
    summary.log_likelihood = tally.log_likelihood;
    const double before =
        std::exchange(objective, tally.log_likelihood + imagined_log_likelihood(tables, options.prior));
    // Given tables may have zeros, which the prior's term passes over, so their first round is not judged.
    const bool is_judged = round > (options.warm_start ? 1U : 0U);
    summary.converged = options.max_rounds == 0 || (is_judged && objective - before < options.tolerance * tally.rows);
    if (is_last || summary.converged) return;
    summary.rounds.push_back(tally.log_likelihood);
    for (std::size_t i = 0; i < tables.size(); ++i) {
      tables[i] = table_from_counts(model, tables[i].scope, std::move(tally.counts[i]), options.prior);
    }
  }
}

std::vector<Scope> checked_families(const Graph& graph, const Model& model) {
  std::vector<Scope> families;
  double all_cells = 0;
  for (std::size_t child = 0; child < graph.size(); ++child) {
    const double cells = count_cells(model, families.emplace_back(graph.family(VariableId(child))));
    all_cells += cells;
    if (cells > limits::kTableCells || all_cells > limits::kAllCells) {
      throw Error(
          ErrorKind::limit,
          fmt::format("the table of {} would have {:.3g} cells, which passes the limit; use fewer bins or parents",
                      quote(model.catalog->variables[child].name), cells));
    }
  }
  return families;
}

}  // namespace

std::vector<Table> estimate_tables(const Graph& graph, const Coding& coding, const FitOptions& options, Passes& passes,
                                   FitSummary& summary) {
  const Model& model = coding.network.model();
  const std::vector<Scope> families = checked_families(graph, model);
  std::vector<Scope> scopes = families;
  for (const Scope& family : families) scopes.push_back({family.back()});
  if (options.on_stage) options.on_stage("counting");
  const Tally tally = passes.count(scopes);
  summary.rows = tally.rows;
  if (tally.rows == 0) throw Error(ErrorKind::input, "the table has no rows that count");

  const bool has_gaps = std::ranges::count(tally.has_gaps, 1) > 0;
  std::vector<Table> tables;
  if (has_gaps && options.max_rounds > 0) {
    tables = options.warm_start ? given_tables(families, model, *options.network)
                                : first_tables(families, tally, coding, options.prior);
  } else {
    for (const Scope& family : families) {
      tables.push_back(table_from_counts(model, family, tally.counts[family.back()], options.prior));
      summary.log_likelihood += weighted_logarithms(tally.counts[family.back()], *tables.back().values);
    }
  }
  if (has_gaps) run_em(tables, model, options, passes, summary);
  return tables;
}

}  // namespace foresum::detail::fitting
