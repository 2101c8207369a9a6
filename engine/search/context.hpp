#pragma once

#include <algorithm>
#include <cstddef>

#include "engine/search/budget.hpp"
#include "engine/search/trail.hpp"
#include "scheduler/scheduler.hpp"

// What the levels of a search hand to one another.

namespace foresum::detail::search {

/// Shared by all parts of one search.
struct Context {
  Budget& budget;
  scheduler::Scheduler& scheduler;
  double table_scale = 1;  ///< As in `SearchOptions`.

  /// The size of a table that costs no more than handling it does.
  [[nodiscard]] double small_cells() const { return 64 * table_scale; }
};

/// A problem, and the way back from it to the search's own.
struct Branch {
  Problem problem;
  Trail trail = {};
  double bound = -kImpossible;

  [[nodiscard]] double bytes() const { return static_cast<double>(problem.bytes() + trail.bytes()); }
};

/// The best assignment so far.
struct Incumbent {
  double score = kImpossible;  ///< If none is found, the score that one must pass.
  bool found = false;
  Trail trail = {};

  /// What is not above this ties at best, and the first to be found wins. Scores are rounded far more finely.
  [[nodiscard]] double floor() const { return score + 1e-10; }
};

/// How many tasks, each on a problem of `task_bytes`, run at once within `bytes`. It does not depend on the number of
/// threads, and so neither does any result.
inline std::size_t count_tasks(double bytes, double task_bytes) {
  constexpr double kMostTasks = 16;
  return static_cast<std::size_t>(std::clamp(bytes / (0x1p24 + 64 * task_bytes), 1.0, kMostTasks));
}

}  // namespace foresum::detail::search
