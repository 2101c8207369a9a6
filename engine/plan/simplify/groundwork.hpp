#pragma once

#include <atomic>
#include <span>
#include <vector>

#include "engine/plan/simplify/factor_graph.hpp"

namespace foresum::detail {

/// What the rules can know of a network without any evidence. Safe to use from many threads.
class Groundwork {
 public:
  /// `model` must outlive this.
  explicit Groundwork(const Model& model);

  /// The predicted nanoseconds of a quick simplification of `tables`, or of the whole network.
  [[nodiscard]] double time_to_simplify(std::span<const TableId> tables) const;
  [[nodiscard]] double time_to_simplify() const { return time_for_all_; }

  /// A table is examined when it is first asked for.
  [[nodiscard]] std::vector<Survey> surveys(std::span<const TableId> tables) const;

 private:
  const Model& model_;
  double time_for_all_;
  mutable std::vector<std::atomic<Survey>> surveys_;
};

}  // namespace foresum::detail
