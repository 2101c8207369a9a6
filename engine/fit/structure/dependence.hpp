#pragma once

#include <span>
#include <vector>

#include "engine/fit/passes/passes.hpp"

namespace foresum::detail::fitting {

/// No arc is learnt that makes a table larger.
inline constexpr double kMostLearntCells = 1 << 22;

/// What one more parent is worth to a variable. Both sides are judged on the rows that have all of the cells, so
/// gaps neither favour nor hinder an arc.
struct Dependence {
  double gain = 0;  ///< In log-likelihood: the rows times the conditional mutual information.
  double rows = 0;
};

/// Each scope has the further parent first, then the other parents, then the child. It takes as few passes as
/// memory allows.
std::vector<Dependence> measure_dependences(std::span<const Scope> scopes, const Model& model, Passes& passes);

}  // namespace foresum::detail::fitting
