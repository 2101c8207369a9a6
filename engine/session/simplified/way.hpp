#pragma once

#include <memory>
#include <vector>

#include "engine/plan/simplify/reduction.hpp"
#include "engine/session/call.hpp"

namespace foresum::detail {

class ProductPass;

/// How one question is answered under one set of evidence.
struct Way {
  /// Null if each output is a simplified sum of its own; see `parts.hpp`.
  std::shared_ptr<const Prepared> prepared;
  /// The model that `prepared` runs on, with no evidence. Null if that is the network.
  std::shared_ptr<const Reduction> reduction = {};
  /// If it is set, the others are not: the noisy-MAX nodes take their product form.
  std::shared_ptr<const ProductPass> product = {};

  /// Whether it is the snapshot's program for the shape, which any evidence can use.
  [[nodiscard]] bool is_plain() const { return prepared && !reduction; }
};

/// The program of the shape if the question is light, and else the way that is predicted to be fastest. That depends
/// on the snapshot and the arguments alone. `request` has its likelihoods bound, and `recurs` is as in `prepare`.
/// Throws an `Error` of kind `limit` if every way passes one.
Way choose_way(const Call& call, Question question, const Request& request, bool recurs = false);

/// The outputs of a sum, of marginals or of a gradient, as the plain program gives them.
/// Where the product form turns out to pass a limit, the next best way is run. `taken` gets the one that was.
std::vector<Factor> run_way(const Call& call, const Way& way, Question question, const Request& request,
                            Way* taken = nullptr);

/// Of a sum.
Cost cost_of(const Way& way);

}  // namespace foresum::detail
