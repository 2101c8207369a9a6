#pragma once

#include "engine/plan/plan.hpp"

// Predicted times, in nanoseconds on one core. Only their ratios matter.

namespace foresum::detail {

/// Of a large step. Writing a cell, and reading it back later, costs several multiply-adds, and some
/// twenty once the table has outgrown the core's own cache.
constexpr double predicted_time(double multiply_adds, double cells) {
  constexpr double kCachedCells = 4e4;
  return 0.1 * multiply_adds + 0.6 * cells + (cells > kCachedCells ? 1.4 * (cells - kCachedCells) : 0);
}

/// What the multiply-adds of a step that reads `table` take, against those of a dense one. Below 1 if it is sparse.
double share_of_dense_time(const Table& table);

/// Of one run of a compiled plan, with the overhead of its small steps.
double time_alone(const Plan& plan);

/// For each case, of a run on `cases` sets of evidence at once.
double time_in_block(const Plan& plan, std::size_t cases);

/// Of making and compiling a light plan of this size.
double time_to_plan(const Plan& plan);

}  // namespace foresum::detail
