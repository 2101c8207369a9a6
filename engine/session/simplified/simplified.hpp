#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/plan/simplify/reduction.hpp"
#include "engine/session/call.hpp"

// Simplifying one question, and answering it from the result. Nothing here is cached, since it depends on the evidence.

namespace foresum::detail {

struct Simplified {
  std::shared_ptr<const Reduction> reduction;
  double time = 0;  ///< Predicted nanoseconds of a first plan for it.
  double multiply_adds = 0;
};

/// The tables on which the question depends.
std::vector<TableId> tables_to_simplify(const Model& model, Question question, const Shape& shape);

/// Simplifies the product of `tables` for any question but a gradient.
Simplified simplified(const Call& call, Question question, const Request& request, std::span<const TableId> tables);

std::shared_ptr<const Prepared> prepare_simplified(const Call& call, Question question, const Reduction& reduction);

/// The sum over `free`, or the marginal of each, in the network's variables and states.
std::vector<Factor> run_simplified(const Call& call, Question question, const Reduction& reduction,
                                   const Prepared& prepared, std::span<const VariableId> free);

}  // namespace foresum::detail
