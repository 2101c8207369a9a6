#pragma once

#include "engine/fit/structure/arc_rules.hpp"

namespace foresum::detail::fitting {

/// The required arcs, and one from `target` to each variable that the rules let it have.
Graph naive_bayes(const ArcRules& rules, VariableId target);

/// The spanning tree of the greatest mutual information (Chow and Liu), with its arcs pointing away from `root`.
/// A variable with a required parent gets no other. Where arcs are ruled out it is a greedy choice, and may be a
/// forest.
Graph chow_liu_tree(const ArcRules& rules, VariableId root, const Coding& coding, Passes& passes);

/// Naive Bayes, and that tree over the other variables, by their mutual information given `target`.
Graph augmented_naive_bayes(const ArcRules& rules, VariableId target, const Coding& coding, Passes& passes);

}  // namespace foresum::detail::fitting
