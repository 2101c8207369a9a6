#pragma once

#include <atomic>
#include <cstdint>

#include "foresum/error.hpp"
#include "support/stop.hpp"

namespace foresum::detail::search {

/// What one search may spend, over all its threads. A unit of work is about a nanosecond.
class Budget {
 public:
  Budget(double most_work, double most_bytes, const Stop& stop)
      : most_work_(most_work), most_bytes_(most_bytes), stop_(stop) {}

  /// Throws an `Error` once the work limit or the deadline has passed, or the call is cancelled.
  void spend(std::uint64_t work) {
    const auto total = static_cast<double>(work_ += work);
    if (total > most_work_) throw Error(PassedLimit{Limit::work, total, most_work_}, "out of work");
    stop_.check();
  }

  /// Throws an `Error` unless `bytes` fit into `share`, a task's part of the memory.
  void require_room(double bytes, double share) const {
    if (bytes > share)
      throw Error(PassedLimit{Limit::memory, most_bytes_ + bytes - share, most_bytes_}, "out of memory");
  }

  [[nodiscard]] double work() const { return static_cast<double>(work_); }
  [[nodiscard]] const Stop& stop() const { return stop_; }

 private:
  double most_work_;
  double most_bytes_;
  const Stop& stop_;
  std::atomic<std::uint64_t> work_ = 0;
};

/// Counts the work of one task, and passes it on to the budget a little at a time.
class Meter {
 public:
  explicit Meter(Budget& budget) : budget_(budget) {}

  void count(double work) {
    constexpr double kWorkBetweenChecks = 1e5;
    work_ += work;
    if (work_ - spent_ > kWorkBetweenChecks) settle();
  }

  /// Passes on all that is left.
  void settle() {
    const auto due = static_cast<std::uint64_t>(work_ - spent_);
    spent_ = work_;
    budget_.spend(due);
  }

  [[nodiscard]] double work() const { return work_; }
  [[nodiscard]] Budget& budget() const { return budget_; }

 private:
  Budget& budget_;
  double work_ = 0;
  double spent_ = 0;
};

}  // namespace foresum::detail::search
