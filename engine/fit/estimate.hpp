#pragma once

#include <vector>

#include "engine/fit/structure/graph.hpp"

namespace foresum::detail::fitting {

/// A table for each variable of `graph`: counted, and then improved by EM if there are gaps or hidden variables.
/// It fills in the rows, the log-likelihood and the rounds of `summary`.
std::vector<Table> estimate_tables(const Graph& graph, const Coding& coding, const FitOptions& options, Passes& passes,
                                   FitSummary& summary);

}  // namespace foresum::detail::fitting
