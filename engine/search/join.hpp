#pragma once

#include <span>
#include <vector>

#include "engine/search/problem.hpp"

namespace foresum::detail::search {

/// The logarithms and exponentials of a sum take as long as this many passes over its join.
constexpr std::size_t kPassesOfASum = 12;

/// Adds `term` to `cells`, which are row-major over `scope`. That has all of the term's variables, in any order.
void add_term(const Problem& problem, const Term& term, std::span<const Index> scope, std::span<double> cells);

/// Adds the variables of `term` to `scope`, but for `left_out`. Both rise.
void widen_scope(std::vector<Index>& scope, const Term& term, Index left_out);

/// The sum of some terms that have one variable, on its way to being eliminated.
class Join {
 public:
  /// `others` are the terms' other variables, rising. The variable's own scores are not added.
  Join(const Problem& problem, Index variable, std::vector<Index> others, std::span<const Term* const> terms);

  void best_by_state(double* best) const;
  void add_by_state(const double* amounts);

  /// For each cell of the result, the first of the best states.
  [[nodiscard]] std::vector<State> best_states() const;

  /// With a weight of 0, the maximum over the variable. Else weight * log(sum(exp(cell / weight))).
  [[nodiscard]] Term eliminate(double weight) &&;

 private:
  std::size_t states_;
  std::vector<Index> others_;
  std::vector<double> cells_;  // The variable is the slowest axis.
};

}  // namespace foresum::detail::search
