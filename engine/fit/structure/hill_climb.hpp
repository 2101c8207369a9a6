#pragma once

#include "engine/fit/structure/arc_rules.hpp"
#include "foresum/control.hpp"

namespace foresum::detail::fitting {

/// Climbs the BIC from the required arcs, by adding, removing or turning one arc at a time, within the limits of
/// `options`. From each top it walks on a little, with the latest moves tabu, and it returns the highest.
Graph hill_climb(const ArcRules& rules, const Model& model, const FitOptions& options, Passes& passes,
                 const Control& control);

}  // namespace foresum::detail::fitting
