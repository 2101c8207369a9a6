#pragma once

#include <vector>

#include "engine/execute/executor.hpp"
#include "engine/execute/signed/pairwise.hpp"

namespace foresum::detail {

/// What `run_signed` takes if its first arithmetic is wide enough.
ProgramCost signed_cost(const PairwisePlan& pairwise);

/// Whether that is within `limits`.
bool signed_run_fits(const PairwisePlan& pairwise, const Limits& limits);

/// The outputs of a plan whose terms cancel, each cell within 1e-13 of its true value, relatively.
///
/// The tables that are `is_constant` hold integers of either sign. Each output must be a polynomial with no negative
/// coefficient in the cells of the other inputs. Every number carries a bound on its error, and the plan runs again in
/// wider arithmetic until the bounds are small enough. Throws an `Error` of kind `limit` if the widest does not do, or
/// if one passes a limit. Towards the work limit, a multiply-add of n words counts as n² plain ones.
std::vector<Factor> run_signed(const PairwisePlan& pairwise, const std::vector<bool>& is_constant,
                               const Arguments& arguments, const Executor& executor);

}  // namespace foresum::detail
