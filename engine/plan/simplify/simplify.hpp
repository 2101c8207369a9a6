#pragma once

#include "engine/plan/effort.hpp"
#include "engine/plan/simplify/factor_graph.hpp"

namespace foresum::detail {

/// Applies the rules until none changes anything. With a `probing_budget`, in units of about a nanosecond, it is
/// thorough: it also joins large tables, splits tables and probes states, which only a very heavy question repays.
void simplify(FactorGraph& graph, double probing_budget, Effort effort);

}  // namespace foresum::detail
