#pragma once

#include <optional>

#include "engine/execute/executor.hpp"
#include "engine/store/circuit/scoring_circuit.hpp"

namespace foresum::detail {

struct CircuitRequest {
  ScoringTask task;
  CircuitBudget budget;
  double time_without = 0;  ///< Of a row, with no circuit.
  Joins joins = {};         ///< A tree to start from, if one is known.
  bool search = true;       ///< Without a search, that tree is taken as it is.
};

struct MadeCircuit {
  ScoringCircuit circuit;
  double making = 0;  ///< The predicted time of its search and building.
  double build_seconds = 0;
  double build_multiply_adds = 0;
};

/// The same task, with gaps allowed wherever that costs next to nothing: in the columns that only one table has.
ScoringTask with_cheap_gaps(const Model& model, ScoringTask task);

/// The circuit that scores the budget's rows soonest, with the time of its making counted in. None if it would not
/// repay that, or does not fit. The result does not depend on the number of threads.
std::optional<MadeCircuit> make_circuit(const Model& model, const Executor& executor, const CircuitRequest& request,
                                        const Stop& stop);

}  // namespace foresum::detail
