#pragma once

#include <optional>
#include <vector>

#include "engine/model/noisy_max.hpp"

namespace foresum::detail {

/// A noisy-MAX that stands for some of a model's tables. Its parameters go by level, the strongest first.
struct NoisyNode {
  VariableId child;
  std::vector<VariableId> parents;
  NoisyMax parameters;
  bool reversed = false;  ///< The child's last state is the strongest.
  std::vector<TableId> tables = {};
  /// No cell of those tables differs from the node's by more than this, relatively, so no sum of products does.
  double deviation = 0;

  [[nodiscard]] std::size_t levels() const { return parameters.leak.size(); }
  /// The level of a state of the child, and also the state of a level.
  [[nodiscard]] std::size_t level_of(std::size_t state) const { return reversed ? levels() - 1 - state : state; }
};

/// The noisy-MAX of two or more parents that a full table is, within `most_deviation` in every cell and with the
/// same zeros. That takes in OR, AND, MAX and MIN. In a Markov model any axis may be the child.
std::optional<NoisyNode> recognize_noisy_max(const Model& model, TableId table, double most_deviation);

}  // namespace foresum::detail
