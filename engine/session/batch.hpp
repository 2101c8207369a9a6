#pragma once

#include <atomic>
#include <functional>
#include <span>
#include <vector>

#include "engine/session/call.hpp"

namespace foresum::detail {

/// Answers many queries in parallel. Those that share a shape run in blocks, with the case as the vector
/// axis; which do depends on the queries alone, never on the threads. It keeps its buffers between calls.
class Batch {
 public:
  /// Takes the outcome of the query at an index. Called once for each, from any thread.
  /// If it leaves the outcome's memory alone, the next answer reuses that.
  using Deliver = std::function<void(std::size_t index, Outcome&& outcome)>;

  /// Called from any thread after a few outcomes, for work that need not be done for each.
  using Pause = std::function<void()>;

  /// `unrouted` is empty, or says of each query whether no family is to be tried for it.
  void run(EngineState& state, std::span<const Query> queries, const Deliver& deliver, const Control& control,
           const Pause& pause = {}, std::span<const bool> unrouted = {});

 private:
  /// Queries of one shape that run together.
  struct Job {
    std::uint32_t first = 0;  ///< The others follow through `next_`.
    std::uint32_t last = 0;
    std::uint32_t count = 1;
    std::uint32_t group = 0;
  };

  struct Group {
    std::uint64_t digest = 0;
    std::uint32_t count = 0;
    std::uint32_t open_job = 0;
  };

  [[nodiscard]] bool may_route(std::size_t index) const { return unrouted_.empty() || !unrouted_[index]; }
  void make_jobs();
  void work(Call& call, std::size_t threads, const Pause& pause);
  void run_job(Call& call, const Job& job, Outcome& outcome) const;
  std::uint32_t run_together(Call& call, std::uint32_t& index, std::uint32_t count, Outcome& outcome) const;
  template <class Compute>
  void deliver(const Call& call, std::size_t index, Outcome& outcome, const Compute& compute) const;

  std::span<const Query> queries_;
  std::span<const bool> unrouted_;
  const Deliver* deliver_ = nullptr;

  std::vector<Group> groups_;            // A hash table.
  std::vector<std::uint32_t> group_of_;  // For each query.
  std::vector<std::uint32_t> next_;      // For each query, the next of its job.
  std::vector<Job> jobs_;                // In the order of their first queries, so that answers can be delivered early.
  alignas(64) std::atomic<std::size_t> next_job_ = 0;
};

}  // namespace foresum::detail
