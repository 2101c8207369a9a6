#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "engine/plan/planner.hpp"
#include "engine/plan/simplify/groundwork.hpp"
#include "engine/session/cases/own_circuits.hpp"
#include "engine/session/family_index.hpp"
#include "engine/session/noisy/noisy_index.hpp"
#include "engine/session/prepared_cache.hpp"
#include "engine/store/store_contents.hpp"
#include "support/fork.hpp"

namespace foresum::detail {

/// A network, a store that fits it, and the plans made for the two. A query sees one snapshot from
/// start to end, so it never mixes an old table with a new stored factor.
class Snapshot {
 public:
  /// A store of method `tree` may lack its tree, which `heuristic` then orders when it is first needed.
  Snapshot(Network network, StoreContents store, Heuristic heuristic = Heuristic::best);

  /// No two snapshots of a process have the same.
  [[nodiscard]] std::uint64_t serial() const { return serial_; }
  [[nodiscard]] const Network& network() const { return network_; }
  [[nodiscard]] const Model& model() const { return network_.model(); }
  [[nodiscard]] const StoreContents& store() const { return store_; }
  [[nodiscard]] const FamilyIndex& families() const { return families_; }
  [[nodiscard]] const NoisyIndex& noisy() const { return noisy_; }
  [[nodiscard]] PreparedCache& cache() const { return cache_; }
  [[nodiscard]] OwnCircuits& own_circuits() const { return own_circuits_; }
  [[nodiscard]] const Groundwork& groundwork() const { return groundwork_; }

  /// Orders the tree first, if that is still to do.
  [[nodiscard]] const Planner& planner(Effort effort) const;

  /// A copy of `store()` that does not lack its tree.
  [[nodiscard]] StoreContents whole_store(Effort effort) const;

  /// The sum of the product of all tables, once some call has noted it.
  [[nodiscard]] std::optional<Scaled> known_partition() const;
  void note_partition(Scaled partition) const;

 private:
  struct Planning {
    std::vector<TreeSpec> own_trees;
    std::unique_ptr<const Planner> planner;
  };

  std::uint64_t serial_;
  Network network_;
  StoreContents store_;
  FamilyIndex families_;
  NoisyIndex noisy_{model()};
  Heuristic heuristic_;
  mutable PreparedCache cache_;
  mutable OwnCircuits own_circuits_;
  Groundwork groundwork_{model()};

  mutable LongMutex planning_mutex_;
  mutable std::unique_ptr<const Planning> planning_;
  mutable std::atomic<const Planning*> ready_ = nullptr;

  mutable BriefMutex partition_mutex_;
  mutable std::optional<Scaled> partition_;
};

}  // namespace foresum::detail
