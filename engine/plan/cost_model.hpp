#pragma once

#include <cstddef>

#include "engine/plan/plan.hpp"

// The one model of time, for the planners, the selectors and the adapter: nanoseconds on one core.

namespace foresum::detail {

/// Of a large step. Writing a cell, and reading it back later, costs several multiply-adds, and some
/// twenty once the table has outgrown the core's own cache.
constexpr double predicted_time(double multiply_adds, double cells) {
  constexpr double kCachedCells = 4e4;
  return 0.1 * multiply_adds + 0.6 * cells + (cells > kCachedCells ? 1.4 * (cells - kCachedCells) : 0);
}

/// What the multiply-adds of a step that reads `table` take, against those of a dense one. Below 1 if it is sparse.
double share_of_dense_time(const Table& table);

/// Of a step of any size, with its fixed cost. It stays finite.
double time_of_step(double multiply_adds, double cells);

/// Of finding `cells_read` cells of a stored factor of `cells`. A large one is in no cache, and a small one only
/// after its first use.
double time_to_fetch(double cells_read, double cells);

/// Of one node of `plan` in one run: a step, or binding and fetching an input.
double time_of_node(const Plan& plan, NodeId node);

/// Whether `plan` only copies a stored factor, which is then its first node. No program runs for it.
bool is_look_up(const Plan& plan);

/// Of one run of a compiled plan, with the fixed cost of the run and of each node.
double time_alone(const Plan& plan);

/// For each case, of a run on `cases` sets of evidence at once.
double time_in_block(const Plan& plan, std::size_t cases);

/// Of making and compiling a light plan of this size.
double time_to_plan(const Plan& plan);

/// Of the search for a better order, which a heavy plan gets on top of that.
double time_to_search(const Plan& plan);

/// What this many inputs, each with its share of the steps, add to making and compiling a plan.
double time_to_plan_inputs(double inputs);

/// Of listing the `tables` of a sum, and searching `factors` stored ones for those that serve it.
double time_to_match(double tables, double factors);

/// Of choosing among the stored factors that were found to serve it.
double time_to_weigh(double matches);

/// Of parsing a query that names so many variables, and normalizing its answer. No store changes it.
double time_to_read_and_answer(double findings, double cells);

/// Of reading one row of a table of cases from text.
constexpr double time_to_read_row(double columns) { return 30 + 4 * columns; }

/// Of writing numbers as text. Selection leaves it out, since a library's caller gets numbers.
double time_to_print(double numbers);

/// What a shape takes when a stored factor is its whole answer: each run, and its plan.
constexpr double kLookUpTime = 100;
constexpr double kLookUpPlanning = 2500;

/// Of computing stored factors of `bytes`, and of writing and loading them.
double time_to_build(double multiply_adds, double bytes);

/// Of queries of which only their number and their multiply-adds in all are known.
double time_of_queries(double queries, double multiply_adds);

}  // namespace foresum::detail
