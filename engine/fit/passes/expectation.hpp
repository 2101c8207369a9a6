#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/fit/passes/gap_programs.hpp"

namespace foresum::detail::fitting {

/// The expectation step of EM, for one set of tables. Any number of threads may work on blocks at once.
class Expectation {
 public:
  Expectation(const Model& variables, const std::vector<Table>& tables, Goal goal, const Executor& executor, Stop stop);

  /// A tally of no rows.
  [[nodiscard]] Tally empty() const;

  Tally of(const CodedBlock& block);

 private:
  using RowList = std::vector<std::uint32_t>;

  [[nodiscard]] double time_in_mixed_rows(const CodedBlock& block, const RowList& rows);
  void add_rows(const CodedBlock& block, const RowList& rows, Tally& tally);
  void add_known_cells(const CodedBlock& block, const RowList& rows, TableId table, Tally& tally) const;

  const Model& variables_;
  const std::vector<Table>& tables_;
  Goal goal_;
  const Executor& executor_;
  Stop stop_;
  std::vector<std::vector<double>> logarithms_;  // Of the tables.
  GapPrograms programs_;
};

}  // namespace foresum::detail::fitting
