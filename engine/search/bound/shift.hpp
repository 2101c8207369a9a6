#pragma once

#include <span>

#include "engine/search/budget.hpp"
#include "engine/search/problem.hpp"

namespace foresum::detail::search {

/// What a bound says of one variable.
struct Preference {
  State state = 0;  ///< The one with the best bound.
  double lead = 0;  ///< Over the next best.
};

/// Lowers `problem.constant`, and so its bound, by moving scores between the terms through their variables. No
/// assignment changes its score, except that states which cannot pass `floor` become impossible. Returns whether
/// some did, and sets each variable's preference. The problem must be reduced, and have no sums.
///
/// This is Kolmogorov's sequential reweighted message passing, in place, so that a branch starts where its parent
/// ended.
bool shift_costs(Problem& problem, double floor, std::span<Preference> preferences, Meter& meter);

}  // namespace foresum::detail::search
