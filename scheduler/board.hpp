#pragma once

#include <oneapi/tbb/spin_mutex.h>

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>

#include "scheduler/call.hpp"
#include "scheduler/workers.hpp"

namespace foresum::scheduler {

/// The calls in progress, and who may help with which: a oneTBB worker with any, and a caller that waits
/// with its own call and those nested in it.
///
/// oneTBB's `isolate` cannot say that, for it is flat. A caller that waited in it for the last query of a
/// batch would sit idle beside that query's tiles. Nor does a caller ever wait for a slot in an arena here,
/// so a call ends even if every worker is blocked.
class Board : public std::enable_shared_from_this<Board> {
 public:
  Board(int workers, int cores) : workers_(workers), has_spare_cores_(workers < cores), unemployed_(workers) {}

  /// Works on `call`, with whoever is free, until it is done. Throws what a task threw.
  void complete(Call& call);

  /// Says that there is new work for this many more threads.
  void announce(std::size_t threads);

  /// Keeps this board from ever being destroyed.
  void abandon() { self_ = shared_from_this(); }

 private:
  struct Entry {
    Call* call = nullptr;
    int domain = -1;
    int cpu = -1;  ///< Where its caller was at the start.
    int guests = 0;
  };
  using Lock = std::unique_lock<tbb::spin_mutex>;

  /// Joins a call within `scope` (any, if null) that has a task ready. Unlocks while it works.
  bool help(const Call* scope, Lock& lock);
  /// What a worker does: helps until nothing has come up for a moment.
  void serve();

  void signal();
  [[nodiscard]] bool spin_for_signal(std::uint64_t seen) const;
  void sleep_for_signal(std::uint64_t seen);

  std::shared_ptr<Board> self_;
  Workers workers_;
  bool has_spare_cores_;
  std::atomic<int> unemployed_;     ///< Workers that are not in `serve`, nor on their way.
  std::atomic<int> lingering_ = 0;  ///< Workers in `serve` that watch for a signal.

  tbb::spin_mutex mutex_;
  std::list<Entry> entries_;  ///< Oldest first, and so a batch before its queries' tiles.

  std::atomic<std::uint64_t> signals_ = 0;
  std::atomic<int> sleepers_ = 0;
  std::mutex sleep_mutex_;
  std::condition_variable wake_;
};

}  // namespace foresum::scheduler
