#pragma once

#include <vector>

#include "engine/fit/passes/passes.hpp"

namespace foresum::detail::fitting {

/// The variables that the columns become, or those of the network of `options` and their columns. It takes a pass,
/// unless the states are given. What there is to say goes into `summary`.
Coding choose_variables(const std::vector<Column>& columns, Passes& passes, const FitOptions& options,
                        FitSummary& summary);

/// The variables of `model` with other tables, one for each.
Network with_tables(const Model& model, const std::vector<Table>& tables);

}  // namespace foresum::detail::fitting
