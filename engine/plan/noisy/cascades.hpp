#pragma once

#include <span>
#include <vector>

#include "engine/model/shape.hpp"
#include "engine/plan/noisy/recognize.hpp"

namespace foresum::detail {

/// Noisy-MAX nodes that act as one. The child of each but the last is an inner variable: it hands its level
/// unchanged to a later node, and nothing else sees it.
struct Cascade {
  struct Cause {
    const NoisyNode* node = nullptr;
    std::size_t place = 0;  ///< Among the node's parents.

    [[nodiscard]] VariableId parent() const { return node->parents[place]; }
    [[nodiscard]] const std::vector<double>& effect() const { return node->parameters.effects[place]; }
  };

  std::vector<const NoisyNode*> nodes;  ///< The first is the one whose child is the cascade's.
  std::vector<Cause> causes;            ///< All parents but the inner variables. One may come twice.
};

/// The tables of one sum, divided into cascades and the rest.
struct Cascades {
  std::vector<Cascade> cascades;
  std::vector<TableId> other_tables;
  /// For each variable: the tables that have it, and the times that the shape names it.
  std::vector<std::uint32_t> uses;
};

/// Groups those of `nodes` that the sum of `shape` depends on. Without `join`, each node is a cascade of its own.
Cascades find_cascades(const Model& model, std::span<const NoisyNode> nodes, const Shape& shape, bool join);

}  // namespace foresum::detail
