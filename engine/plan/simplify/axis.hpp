#pragma once

#include <span>
#include <vector>

#include "engine/model/model.hpp"

namespace foresum::detail {

/// A table seen along one of its variables, as `[outer][states][inner]`.
struct Axis {
  /// `variable` is in the scope of `table`.
  Axis(const Model& model, const Table& table, VariableId variable);

  [[nodiscard]] const double* at(std::size_t block, std::size_t state) const {
    return cells + (block * states + state) * inner;
  }

  /// The table with only the slices of the `kept` states, in that order.
  [[nodiscard]] std::vector<double> select(std::span<const State> kept) const;

  /// Whether some cell of the slice is not zero.
  [[nodiscard]] bool supports(std::size_t state) const;

  /// Whether one slice is a multiple of another that is not all zeros, and which.
  struct Multiple {
    double factor = 0;  ///< 0 if it is none.
    double error = 0;   ///< The largest relative difference of a cell.
  };
  /// The cells must be `tame`, as `FactorGraph` says. Zeros must match exactly.
  [[nodiscard]] Multiple multiple(std::size_t state, std::size_t of, double tolerance) const;

  const double* cells;
  std::size_t outer = 1;
  std::size_t states;
  std::size_t inner = 1;
};

/// `scope` less `variable`.
std::vector<VariableId> without(std::span<const VariableId> scope, VariableId variable);

}  // namespace foresum::detail
