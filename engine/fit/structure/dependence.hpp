#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>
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

class DependenceMeter {
 public:
  /// Takes a pass.
  DependenceMeter(const Model& model, Passes& passes) : model_(model), passes_(passes), table_(passes.count({})) {}

  /// The weight of all rows.
  [[nodiscard]] double rows() const { return table_.rows; }

  [[nodiscard]] bool has_gaps(VariableId variable) const { return table_.has_gaps[variable] != 0; }

  /// Each scope has the further parent first, then the other parents, then the child. It takes as few passes as
  /// memory allows, and is faster where neighbours differ in their first variable alone.
  /// With `less_chance`, the gain of a table of over 1,024 cells is lowered by what chance alone would give it.
  std::vector<Dependence> measure(std::span<const Scope> scopes, bool less_chance = false);

 private:
  [[nodiscard]] std::size_t countable_together(std::span<const Scope> scopes) const;
  [[nodiscard]] bool is_whole(const Scope& scope) const;
  std::vector<Dependence> count(std::span<const Scope> scopes, bool less_chance);
  void keep(const Scope& scope, std::span<const double> sums);

  const Model& model_;
  Passes& passes_;
  Tally table_;
  /// The sum of n ln n over the joint states of a set of variables without gaps, by its digest. A search meets the same
  /// set with each of its variables as the child.
  std::unordered_map<std::uint64_t, std::optional<double>> sums_;
};

}  // namespace foresum::detail::fitting
