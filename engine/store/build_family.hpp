#pragma once

#include <optional>

#include "engine/execute/executor.hpp"
#include "engine/store/families.hpp"

namespace foresum::detail {

/// Computes the conditionals of `family` that have no cells yet, taking those that `known` has from there, and sets
/// whether each is listed. Returns the multiply-adds that it took; or nothing if that would pass `max_work` or the
/// executor's limits, if the numbers leave a double's range, or if the tables no longer factor as the family does.
std::optional<double> build_family(const Model& model, const Executor& executor, const Families& known,
                                   FamilyTables& family, double max_work, const Stop& stop);

/// Whether the joint distribution of the family's variables is the product of its conditionals, by the arcs alone.
bool factors_into(const Model& model, const FamilyTables& family, const Stop& stop);

}  // namespace foresum::detail
