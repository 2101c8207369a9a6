#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "engine/execute/executor.hpp"
#include "engine/fit/passes/passes.hpp"

namespace foresum::detail::fitting {

/// What runs for rows whose gaps lie among certain variables. Only the tables that have one of those take part.
struct GapProgram {
  std::vector<TableId> tables;        ///< Of the network; `model` has these alone, in this order.
  std::vector<TableId> other_tables;  ///< Their cells are known in every row.
  Model model;
  Shape shape;
  /// Its last output is the probability of a row's cells under `tables`, and for counts the derivative by each
  /// table comes before. Null if there are no tables.
  std::shared_ptr<const Program> program;

  [[nodiscard]] std::size_t cases() const { return program ? cost_of(*program).cases : 1; }
};

/// How a variable stands in some rows.
enum class Presence : std::uint8_t { always, sometimes, never };
using GapPattern = std::vector<Presence>;

/// Makes and keeps the programs of one pass, for any number of threads. A program depends on its arguments alone.
class GapPrograms {
 public:
  GapPrograms(const Model& variables, const std::vector<Table>& tables, Goal goal, const Executor& executor, Stop stop)
      : variables_(variables), tables_(tables), goal_(goal), executor_(executor), stop_(stop) {}

  /// For about so many rows. Throws an `Error` of kind `limit` if it would pass one.
  std::shared_ptr<const GapProgram> find(const GapPattern& pattern, std::size_t rows);

 private:
  [[nodiscard]] std::shared_ptr<const GapProgram> make(const GapPattern& pattern, std::size_t cases) const;

  const Model& variables_;
  const std::vector<Table>& tables_;
  Goal goal_;
  const Executor& executor_;
  Stop stop_;
  std::mutex mutex_;
  std::map<std::pair<GapPattern, std::size_t>, std::shared_ptr<const GapProgram>> kept_;
};

}  // namespace foresum::detail::fitting
