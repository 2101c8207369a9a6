#pragma once

#include <vector>

#include "engine/plan/effort.hpp"
#include "engine/plan/noisy/recognize.hpp"

namespace foresum::detail {

/// The noisy-MAX nodes that `model` declares with two or more parents.
std::vector<NoisyNode> declared_noisy_nodes(const Model& model);

/// Those, and the ones that its full tables are. Their deviations add up to no more than a quarter of the
/// 1e-9 that an answer may be off by; the tables that fit worst are left out until they do.
std::vector<NoisyNode> all_noisy_nodes(const Model& model, Effort effort);

}  // namespace foresum::detail
