#pragma once

#include "engine/search/budget.hpp"
#include "engine/search/problem.hpp"
#include "engine/search/trail.hpp"

namespace foresum::detail::search {

/// Makes `problem` smaller and keeps its value, by these rules, until none applies:
///
/// - A state goes if it is impossible in some term, or if another is at least as good whatever the rest does.
/// - A term loses a variable that only adds to it, and joins a term that has all of its variables.
/// - A variable that is a function of one other is replaced by it.
/// - A variable is eliminated if it is in one term, or if that leaves about `small_cells` at most.
/// - Maximized variables that wait for the same sums become one, of whose states few are not beaten by another.
///
/// Returns false if every assignment is impossible; the problem is then of no further use.
bool reduce(Problem& problem, double small_cells, Trail& trail, Meter& meter);

}  // namespace foresum::detail::search
