#pragma once

#include "engine/fit/structure/arc_rules.hpp"
#include "foresum/control.hpp"

namespace foresum::detail::fitting {

/// Climbs the BIC from the required arcs, within the limits of `options`.
///
/// A plain climb fixes the direction of an arc before anything tells which is right, and stops on a low top. So some
/// arcs around each variable in turn are then taken off, and the graph climbs again among the variables nearby.
/// Many such climbs go in step and share their passes, and those that end higher are kept.
Graph hill_climb(const ArcRules& rules, const Model& model, const FitOptions& options, Passes& passes,
                 const Control& control);

}  // namespace foresum::detail::fitting
