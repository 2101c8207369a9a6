#pragma once

#include <memory>
#include <vector>

#include "engine/session/call.hpp"

// A plan visits every state of a variable that has a likelihood. Where a range or a set leaves few of very many states,
// it is cheaper to copy just those out of the tables, and to plan for the copy.

namespace foresum::detail {

/// Whether some finding of a checked query is that narrow.
bool has_narrow_finding(const Call& call, const Query& query);

/// One sum of such a query, over the states that its narrow findings allow.
class NarrowedSum {
 public:
  /// `request` needs no bound likelihoods, and must outlive this.
  NarrowedSum(const Call& call, const Request& request);
  NarrowedSum(const NarrowedSum&) = delete;
  NarrowedSum& operator=(const NarrowedSum&) = delete;

  /// If so it has no program, and is left to the full simplification.
  [[nodiscard]] bool is_heavy() const { return program_ == nullptr; }

  [[nodiscard]] const ProgramCost& cost() const { return cost_of(*program_); }

  /// As `sum` gives it.
  [[nodiscard]] Factor run(const Call& call);

 private:
  const Request& request_;
  Model model_;                              // Its tables are cut down when it runs.
  std::vector<std::vector<State>> allowed_;  // For each variable; empty if it keeps all its states.
  std::shared_ptr<const Program> program_;
};

}  // namespace foresum::detail
