#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "engine/plan/order/order.hpp"
#include "foresum/id.hpp"

// What the search works on. A *score* is the natural logarithm of a weight.

namespace foresum::detail::search {

constexpr double kImpossible = -std::numeric_limits<double>::infinity();

/// A variable's place in one problem.
using Index = std::uint32_t;

struct Unknown {
  VariableId name;
  bool summed = false;         ///< Else it is maximized.
  std::vector<double> scores;  ///< One for each state that it still has; none once it is gone.
};

struct Term {
  std::vector<Index> scope;   ///< Rising.
  std::vector<double> cells;  ///< Row-major over `scope`; none once it is gone.
  bool reduced = false;       ///< `reduce` has seen it, and it has only been shifted since.
};

/// Its value is the greatest, over the maximized variables, of the log of the sum, over the others, of
/// exp(constant + the variables' scores + the terms).
struct Problem {
  std::vector<Unknown> variables;
  std::vector<Term> terms;
  long double constant = 0;  ///< Millions of shifts add to it.

  [[nodiscard]] std::size_t states(Index variable) const { return variables[variable].scores.size(); }
  [[nodiscard]] double cells(std::span<const Index> scope) const;
  [[nodiscard]] bool has_sums() const;
  [[nodiscard]] std::size_t bytes() const;

  /// No value is higher, provided that no score or cell is above 0, as `reduce` and `shift_costs` leave them.
  [[nodiscard]] double bound() const;

  /// The constant, the scores and the terms at one state for each variable.
  [[nodiscard]] double score_at(std::span<const State> at) const;
  [[nodiscard]] double cell_at(const Term& term, std::span<const State> at) const;

  /// For each variable, the terms that have it.
  [[nodiscard]] std::vector<std::vector<Index>> terms_by_variable() const;
  [[nodiscard]] Hypergraph graph() const;
};

/// Makes every other state of `variable` impossible.
void fix(Unknown& variable, State state);

/// Drops the variables and the terms that are gone.
void compact(Problem& problem);

/// Takes every connected part but the largest out of `problem`, which keeps the constant.
std::vector<Problem> split_off_parts(Problem& problem);

}  // namespace foresum::detail::search
