#pragma once

#include <memory>
#include <vector>

#include "engine/session/noisy/product_pass.hpp"

// Answering a sum, marginals or a gradient with the noisy-MAX nodes in product form. A pass depends on the observed
// states, so none is cached.

namespace foresum::detail {

/// The question's first pass, if it fits the limits and all passes are predicted to take far less than `time`.
std::shared_ptr<const ProductPass> choose_product_form(const Call& call, Question question, const Request& request,
                                                       double time);

/// The outputs, as the plain program gives them, but a gradient is by `first.tables()`. The first pass of marginals
/// has those of the variables that the evidence alone needs, and each other target takes a further pass.
std::vector<Factor> run_product_form(const Call& call, Question question, const Request& request,
                                     const ProductPass& first);

}  // namespace foresum::detail
