#pragma once

#include <cstdint>
#include <vector>

#include "engine/fit/columns/column_profile.hpp"
#include "engine/fit/rows/coding.hpp"
#include "engine/model/model.hpp"

namespace foresum::detail::fitting {

/// The axes of a table, the last fastest.
using Scope = std::vector<VariableId>;

/// What a pass over rows adds up.
struct Tally {
  std::vector<std::vector<double>> counts;  ///< For each scope or table that was asked for.
  double rows = 0;                          ///< By weight.
  double log_likelihood = 0;
  std::vector<std::uint8_t> has_gaps;  ///< After counting: for each variable, 1 if some row lacks it.

  /// Adds that of later rows.
  void merge(const Tally& later);
};

/// What a pass with a network's tables is for.
enum class Goal : std::uint8_t { expected_counts, likelihood, held_out_likelihood };

/// All that fitting asks of a table. Each call is one pass, whose result is a sum over the rows, so the rows may lie
/// in parts.
class Passes {
 public:
  virtual ~Passes() = default;

  /// Takes a room for each column, and gives a profile for each.
  virtual std::vector<ColumnProfile> profile(const std::vector<ProfileRoom>& rooms) = 0;

  /// For the passes below. It is called once.
  virtual void use(Coding coding) = 0;

  /// For each scope, the weights of the training rows that have all of its cells.
  virtual Tally count(const std::vector<Scope>& scopes) = 0;

  /// The log-likelihood under a table for each variable, and if that is the goal the counts that they expect.
  virtual Tally expect(const std::vector<Table>& tables, Goal goal) = 0;
};

}  // namespace foresum::detail::fitting
