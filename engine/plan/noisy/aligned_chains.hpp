#pragma once

#include <memory>

#include "engine/model/model.hpp"

namespace foresum::detail {

/// `model` with the chain of every declared noisy-MAX in the order of its parents' ids, or null if they all are.
///
/// Chains that share parents then run side by side, and one sweep eliminates them. Ids and the distribution of the
/// users' variables stay as they are. The network itself keeps the order of its file, which stores rely on.
std::shared_ptr<const Model> with_aligned_chains(const Model& model);

}  // namespace foresum::detail
