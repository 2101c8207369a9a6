#pragma once

#include <vector>

#include "engine/plan/effort.hpp"
#include "engine/plan/plan.hpp"

namespace foresum::detail {

struct GradientPlan {
  /// Output i is the derivative of the sum by the cells of `tables[i]` that agree with the observed states,
  /// as `add_gradients` gives it. The last output is the sum.
  Plan plan;
  std::vector<TableId> tables;  ///< Sorted. The sum does not depend on the others.
};

/// The sum of `shape`, which has nothing free, and its derivative by every table.
GradientPlan plan_gradient(const Model& model, const Shape& shape, Effort effort);

/// The same by `tables` alone, which are sorted and all relevant.
GradientPlan plan_gradient(const Model& model, const Shape& shape, std::vector<TableId> tables, Effort effort);

}  // namespace foresum::detail
