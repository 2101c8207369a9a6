#pragma once

#include <vector>

#include "engine/plan/plan.hpp"

namespace foresum::detail {

/// The tables on which the sum of `shape` depends, sorted. In a normalized model these belong to the
/// named variables and their ancestors; in any other they are all tables. Cut tables are left out.
std::vector<TableId> relevant_tables(const Model& model, const Shape& shape);

/// Gives `relevant_tables` faster, for a model that is asked often: it keeps the ancestors of each variable as bits.
class Pruner {
 public:
  /// `model` must outlive it.
  explicit Pruner(const Model& model);

  [[nodiscard]] std::vector<TableId> relevant_tables(const Shape& shape) const;

 private:
  static constexpr std::size_t kMostWords = 32;

  const Model& model_;
  std::size_t words_;
  std::vector<std::uint64_t> ancestors_;  // Empty if the model is too large for that, or has no barren tables.
};

/// Adds `tables` and all of the shape's likelihoods to `plan` as inputs, and returns their nodes.
std::vector<NodeId> add_inputs(Plan& plan, std::span<const TableId> tables);

}  // namespace foresum::detail
