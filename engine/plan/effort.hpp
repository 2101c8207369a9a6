#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>

#include "scheduler/scheduler.hpp"
#include "support/stop.hpp"

namespace foresum::detail {

/// How hard to look for a good order. Effort is counted in work units of about a nanosecond, so plans are reproducible.
struct Effort {
  /// How many times over the plan will be paid for; 0 asks for one greedy pass and no more.
  double runs = 1;
  /// The call's deadline and cancellation, and threads for long searches. Neither changes a finished plan.
  const Stop* stop = nullptr;
  scheduler::Scheduler* scheduler = nullptr;
  /// A plan whose first order is well above this many multiply-adds gets no search: the caller only wants to know that.
  double draft_above = std::numeric_limits<double>::infinity();

  [[nodiscard]] Effort with_runs(double other) const { return {other, stop, scheduler, draft_above}; }

  /// Throws if the call is cancelled or past its deadline.
  void poll() const {
    if (stop != nullptr) stop->check();
  }

  /// For a loop of many short rounds, where reading the clock in each would show.
  void poll_at(std::size_t round) const {
    if (round % 256 == 255) poll();
  }

  /// The work that a search may spend on a plan of this predicted time.
  [[nodiscard]] double budget(double time) const {
    constexpr double kShare = 0.2;
    constexpr double kMostWork = 1e9;  // So that a hopeless query is refused at once.
    return std::min(kMostWork, kShare * runs * time);
  }

  /// How many rounds in a row may find nothing better: a few, and one more for each 5 ms at stake.
  [[nodiscard]] double patience(double time) const { return 2 + runs * time / 5e6; }
};

}  // namespace foresum::detail
