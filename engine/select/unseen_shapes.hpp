#pragma once

#include <span>
#include <vector>

#include "engine/select/demand.hpp"

namespace foresum::detail {

/// Adds shapes that the workload has not shown but is likely to: the evidence of a costly shape that was seen once,
/// with free variables drawn from those of all such shapes. Factors chosen for them too suit later queries better.
/// The demands keep their proportions, and `times` has that of one run of each.
void add_unseen_shapes(const Model& model, std::vector<Demand>& demands, std::span<const double> times);

}  // namespace foresum::detail
