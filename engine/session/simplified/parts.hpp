#pragma once

#include <vector>

#include "engine/session/call.hpp"

// Marginals or a gradient, with one simplified sum for each output. Each sum drops what is barren for it alone. The
// derivative by a table is the sum of all others over its scope, so the table's own zeros hide none of it.

namespace foresum::detail {

/// Whether that is within the work limit, and predicted to take well under `time`.
bool parts_are_faster(const Call& call, Question question, const Request& request, double time);

/// The outputs, as the plain program gives them.
std::vector<Factor> run_parts(const Call& call, Question question, const Request& request);

}  // namespace foresum::detail
