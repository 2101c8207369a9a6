#pragma once

#include <atomic>
#include <functional>
#include <memory>

#include "engine/session/workspace.hpp"
#include "foresum/engine.hpp"

namespace foresum::detail {

/// For tests: simplify every question however light, as a whole or with one sum for each output; or give
/// noisy-MAX nodes their product form wherever that is valid.
enum class Forcing : std::uint8_t { none, whole, parts, product };

/// What stands behind an `Engine`.
class EngineState {
 public:
  using Shared = std::shared_ptr<const Snapshot>;
  /// Makes the next snapshot from the current one.
  using Change = std::function<Shared(const Shared& old, const Control& control)>;

  EngineState(Network network, EngineOptions options);
  ~EngineState();

  [[nodiscard]] const EngineOptions& options() const { return options_; }
  [[nodiscard]] const Executor& executor() const { return executor_; }
  [[nodiscard]] scheduler::Scheduler& scheduler() { return scheduler_; }
  [[nodiscard]] WorkspacePool& workspaces() { return workspaces_; }

  [[nodiscard]] Forcing forcing() const { return forcing_; }
  /// Before the first question.
  void force_simplification(Forcing forcing) { forcing_ = forcing; }

  /// The caller's cancellation, and the timeout of one query counted from now.
  [[nodiscard]] Stop stop(const Control& control) const {
    return options_.timeout_seconds > 0 ? timed_stop(control) : Stop{control.cancel};
  }

  /// Of all runs so far.
  [[nodiscard]] double multiply_adds() const { return executor_.multiply_adds() + workspaces_.multiply_adds(); }

  [[nodiscard]] Shared snapshot() const;

  /// Rises whenever the snapshot or the observer changes. Never 0.
  [[nodiscard]] std::uint64_t version() const { return version_.load(std::memory_order_acquire); }

  /// Gives `workspace` the current snapshot, observer and version.
  void refresh(Workspace& workspace) const;

  /// Swaps in what `change` makes; queries go on meanwhile. It runs under no lock, so the progress callback may call
  /// the engine. If another change came first, it runs once more, with the others held back and with no callback.
  void update(const Control& control, const Change& change);

  /// Sets another observer, or none, and returns the old one.
  std::shared_ptr<WorkloadObserver> exchange_observer(std::shared_ptr<WorkloadObserver> observer);

 private:
  [[nodiscard]] Stop timed_stop(const Control& control) const;

  EngineOptions options_;
  Forcing forcing_ = Forcing::none;
  std::atomic<std::uint64_t> version_ = 1;
  scheduler::Scheduler scheduler_;
  Executor executor_;
  WorkspacePool workspaces_;
  LongMutex update_mutex_;
  mutable BriefMutex swap_mutex_;
  Shared snapshot_;
  std::shared_ptr<WorkloadObserver> observer_;
};

}  // namespace foresum::detail
