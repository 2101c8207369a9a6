#include "engine/fit/passes/expectation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "engine/fit/passes/gap_run.hpp"
#include "engine/model/interval.hpp"
#include "engine/plan/cost_model.hpp"
#include "support/random.hpp"

namespace foresum::detail::fitting {
namespace {

GapPattern pattern_of(const CodedBlock& block, std::span<const std::uint32_t> rows) {
  GapPattern pattern(block.has_gaps.size(), Presence::always);
  for (std::size_t variable = 0; variable < pattern.size(); ++variable) {
    if (block.has_gaps[variable] == 0) continue;
    const Code* const codes = block.column(VariableId(variable));
    const bool starts_with_gap = codes[rows[0]] == kGap;
    if (std::ranges::any_of(rows, [&](std::uint32_t row) { return (codes[row] == kGap) != starts_with_gap; })) {
      pattern[variable] = Presence::sometimes;
    } else if (starts_with_gap) {
      pattern[variable] = Presence::never;
    }
  }
  return pattern;
}

/// Each row behind a hash of where its gaps are, sorted. A clash only makes a program more general than it need be.
std::vector<std::pair<std::uint64_t, std::uint32_t>> rows_by_gaps(const CodedBlock& block) {
  std::vector<std::pair<std::uint64_t, std::uint32_t>> rows(block.rows);
  for (std::uint32_t row = 0; row < block.rows; ++row) rows[row].second = row;
  for (std::size_t variable = 0; variable < block.has_gaps.size(); ++variable) {
    if (block.has_gaps[variable] == 0) continue;
    const Code* const codes = block.column(VariableId(variable));
    const std::uint64_t mark = Random(variable).next();
    for (std::size_t row = 0; row < block.rows; ++row) rows[row].first += mark * (codes[row] == kGap ? 1 : 0);
  }
  if (!std::ranges::is_sorted(rows)) std::ranges::sort(rows);
  return rows;
}

}  // namespace

Expectation::Expectation(const Model& variables, const std::vector<Table>& tables, Goal goal, const Executor& executor,
                         Stop stop)
    : variables_(variables),
      tables_(tables),
      goal_(goal),
      executor_(executor),
      stop_(stop),
      programs_(variables, tables, goal, executor, stop) {
  for (const Table& table : tables) {
    for (double& value : logarithms_.emplace_back(*table.values)) value = std::log(value);
  }
}

Tally Expectation::empty() const {
  Tally tally;
  if (goal_ != Goal::expected_counts) return tally;
  for (const Table& table : tables_) tally.counts.emplace_back(table.values->size());
  return tally;
}

/// Rows with the same gaps get a program of their own if that repays making it. The others share one, in which a
/// column that has gaps is a likelihood.
Tally Expectation::of(const CodedBlock& block) {
  Tally tally = empty();
  const auto sorted = rows_by_gaps(block);
  RowList rows(block.rows);
  std::iota(rows.begin(), rows.end(), 0);
  const bool all_alike = rows.empty() || sorted.front().first == sorted.back().first;
  const double time_of_row = all_alike ? kInfinity : time_in_mixed_rows(block, rows);
  const double time_to_make = 4 * time_to_plan_inputs(static_cast<double>(tables_.size()));
  RowList mixed;
  for (std::size_t next = 0; next < sorted.size();) {
    rows.clear();
    for (const std::uint64_t gaps = sorted[next].first; next < sorted.size() && sorted[next].first == gaps; ++next) {
      rows.push_back(sorted[next].second);
      tally.rows += block.weight(rows.back());
    }
    if (static_cast<double>(rows.size()) * time_of_row > time_to_make) {
      add_rows(block, rows, tally);
    } else {
      mixed.insert(mixed.end(), rows.begin(), rows.end());
    }
  }
  if (!mixed.empty()) add_rows(block, mixed, tally);
  return tally;
}

double Expectation::time_in_mixed_rows(const CodedBlock& block, const RowList& rows) {
  try {
    const std::shared_ptr<const GapProgram> mixed = programs_.find(pattern_of(block, rows), rows.size());
    if (!mixed->program) return 0;
    const double multiply_adds = cost_of(*mixed->program).multiply_adds / static_cast<double>(mixed->cases());
    return predicted_time(multiply_adds, multiply_adds / 2);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::limit) throw;
    return kInfinity;
  }
}

void Expectation::add_rows(const CodedBlock& block, const RowList& rows, Tally& tally) {
  const std::shared_ptr<const GapProgram> program = programs_.find(pattern_of(block, rows), rows.size());
  for (const TableId table : program->other_tables) add_known_cells(block, rows, table, tally);
  if (program->program) run_on_rows(*program, block, rows, executor_, stop_, tally);
}

void Expectation::add_known_cells(const CodedBlock& block, const RowList& rows, TableId table, Tally& tally) const {
  std::vector<std::uint32_t> cells(rows.size());
  for (const VariableId variable : tables_[table].scope) {
    const Code* const codes = block.column(variable);
    const std::uint32_t states = variables_.cardinality[variable];
    for (std::size_t i = 0; i < rows.size(); ++i) cells[i] = cells[i] * states + codes[rows[i]];
  }
  double log_likelihood = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    log_likelihood += block.weight(rows[i]) * logarithms_[table][cells[i]];
    if (!tally.counts.empty()) tally.counts[table][cells[i]] += block.weight(rows[i]);
  }
  tally.log_likelihood += log_likelihood;
}

}  // namespace foresum::detail::fitting
