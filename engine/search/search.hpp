#pragma once

#include <optional>
#include <vector>

#include "engine/model/request.hpp"
#include "foresum/error.hpp"
#include "scheduler/scheduler.hpp"
#include "support/stop.hpp"

namespace foresum::detail {

struct SearchOptions {
  double most_time = 0;  ///< In predicted nanoseconds, over all threads.
  double most_bytes = 0;
  Stop stop = {};
  /// Scales the tables that reductions and bounds may make. Tests lower it, so that small problems branch.
  double table_scale = 1;
};

/// Weights are natural logarithms, and minus infinity stands for 0.
struct SearchResult {
  std::vector<State> states;  ///< One for each variable of the model; only those of the maximized ones are set.
  double log_weight = 0;      ///< Of those states.
  double log_bound = 0;       ///< No states weigh more. Infinity if the search never came to a bound.
  double time = 0;            ///< As `most_time`. If it passed no limit, the same on any number of threads.
  /// What stopped it before the states were proved to be the best, in the terms of `SearchOptions`.
  std::optional<PassedLimit> passed = {};
};

/// The likeliest joint state of `shape.free`, with the other variables summed out, by branch and bound.
/// It is the same on any number of threads. Throws only if the call is cancelled.
SearchResult search_likeliest(const Model& model, const Shape& shape, const Evidence& evidence,
                              const SearchOptions& options, scheduler::Scheduler& scheduler);

}  // namespace foresum::detail
