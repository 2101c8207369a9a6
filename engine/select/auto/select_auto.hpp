#pragma once

#include <span>
#include <vector>

#include "engine/select/auto/knapsack.hpp"

namespace foresum::detail {

struct AutoSelectOptions {
  Outlay budget = {};
  double max_factor_bytes = 0;
  bool by_count = false;  ///< Whether `budget.count`, not `budget.bytes`, is the limit that the user set.
  /// Also split the budget exactly among the recurring shapes, and keep that if it beats greedy alone.
  bool exact_split = true;
  /// How many times over the demands will come; a factor must pay for its building within that.
  double replays = 1000;
  /// If some demand is a marginal, also store those of all other variables, as far as the budget goes.
  bool all_marginals = false;
  bool for_unseen_shapes = false;          ///< Take the time to choose for shapes like those of the demands too.
  std::span<const FactorSpec> built = {};  ///< Cost no work, and keep the order of their axes if chosen.
  std::uint64_t memory_limit = std::uint64_t{1} << 60;  ///< Under a small one, selection looks at less.
};

/// Options for a user's budget, with limits on the rest that suit it and the engine's memory limit.
AutoSelectOptions budget_by_count(std::uint64_t count, double max_work, std::uint64_t memory_limit);
AutoSelectOptions budget_by_bytes(std::uint64_t bytes, double max_work, std::uint64_t memory_limit);

/// The factors that save method `auto` most time on `demands`; none if no choice saves any.
/// The result does not depend on the thread count.
std::vector<FactorSpec> select_auto(const Model& model, std::span<const Demand> demands,
                                    const AutoSelectOptions& options, scheduler::Scheduler& scheduler,
                                    const Stop& stop);

}  // namespace foresum::detail
