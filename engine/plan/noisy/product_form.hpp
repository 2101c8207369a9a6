#pragma once

#include <map>
#include <span>
#include <vector>

#include "engine/model/request.hpp"
#include "engine/plan/noisy/recognize.hpp"

namespace foresum::detail {

/// One sum with its noisy-MAX nodes in the product form of Díez and Galán, which joins no two parents.
///
/// The chance G(j) that a child is at level j or weaker is a product over its causes, and P(j) = G(j) - G(j + 1).
/// So a cascade gets a variable for j, its *threshold*. Each cause gets a variable for the level that it draws, with
/// its effect as one table, and a table that is 1 where that level is within the threshold. A last table, of 1 and
/// -1, takes the difference. A threshold has only the values that the evidence leaves, which is one for a negative
/// finding.
struct ProductForm {
  /// A Markov model. The variables of the original keep their ids. Its tables break the rule against negative cells.
  Model model;
  Shape shape;
  /// For each table: whether it is one of those of 0, 1 and -1. The sum is a polynomial in the cells of the others,
  /// with no negative coefficient.
  std::vector<bool> is_constant;
  /// For each variable of the original: whether its marginal in `model` is the true one.
  std::vector<bool> is_kept;

  std::map<TableId, TableId> copy_of;  ///< For each table of the original that is no part of a node.
  /// By child: the effect of each parent, and then the leak. Only if the form was made for derivatives.
  std::map<VariableId, std::vector<TableId>> parameters_of;
};

/// The form of the sum of `shape`, valid only at the observed `states`. It has no constant table if the sum depends on
/// none of `nodes`. One that is `for_derivatives` keeps every parameter as a cell, and relies on none being 0.
ProductForm make_product_form(const Model& model, std::span<const NoisyNode> nodes, const Shape& shape,
                              std::span<const State> states, bool for_derivatives);

}  // namespace foresum::detail
