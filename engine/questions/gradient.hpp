#pragma once

#include <memory>
#include <vector>

#include "engine/questions/conditioned_call.hpp"

namespace foresum::detail {

class ProductPass;

/// A sum of products, and its derivative by each of the network's parameters.
class Gradient {
 public:
  /// `query` must outlive it.
  Gradient(const ConditionedCall& call, Part part, const Query& query);

  [[nodiscard]] Scaled sum() const { return outputs_.empty() ? Scaled{} : outputs_.back().at(0); }

  /// By each entry of the full table of `variable`.
  [[nodiscard]] std::vector<Scaled> by_table(VariableId variable) const;

  /// By each entry of the effects of a declared noisy-MAX, one parent after another, and then of its leak.
  [[nodiscard]] std::vector<Scaled> by_noisy_parameters(VariableId child) const;

 private:
  /// By a table of the model that was run.
  [[nodiscard]] std::vector<Scaled> by_cells(TableId table) const;
  [[nodiscard]] std::vector<Scaled> through_chain(VariableId child) const;

  const Model& model_;
  Request request_;
  std::shared_ptr<const ProductPass> product_;  // If the product form was run, `tables_` are its.
  std::vector<TableId> tables_;
  std::vector<Factor> outputs_;
};

}  // namespace foresum::detail
