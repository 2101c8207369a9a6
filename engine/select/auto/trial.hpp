#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/select/auto/planned_demands.hpp"

namespace foresum::detail {

/// The demands, planned with a choice of factors as the engine will plan them.
class Trial {
 public:
  /// `demands` must outlive it.
  Trial(const PlannedDemands& demands, std::span<const FactorSpec> specs, scheduler::Scheduler& scheduler,
        const Stop& stop);

  /// Whether the shapes that do not recur gain so much that others like them will gain too.
  [[nodiscard]] bool pays_for_new_shapes() const;
  /// Whether the workload gains clearly, or else loses next to nothing by having factors to look for.
  [[nodiscard]] bool pays() const;

  /// The demands whose plans read factor number `place`.
  [[nodiscard]] std::span<const Demand* const> users(std::size_t place) const { return users_[place]; }

 private:
  std::vector<std::vector<const Demand*>> users_;
  double before_ = 0;
  double after_ = 0;
  double new_before_ = 0;
  double new_after_ = 0;
  double new_finding_ = 0;  // The part of `new_after_` that goes into finding factors.
};

/// `spec` with the axes that its users observe first, so that what they read lies together, and wide ones last,
/// so that vectors can run along them.
FactorSpec observed_first(const Model& model, FactorSpec spec, std::span<const Demand* const> users);

}  // namespace foresum::detail
