#pragma once

#include <array>
#include <span>

#include "engine/execute/family/family.hpp"

// The loops over a conditional's values, with the messages of children whose context is wider than their parent. They
// go to the vector kernels where the values are dense and the messages lie in runs, and else take one value at a time.

namespace foresum::detail {

/// Some rows of a conditional, each with a weight.
struct WeightedRows {
  const Conditional* table = nullptr;
  const double* values = nullptr;  ///< The table's own, or others that lie as they do.
  std::size_t columns = 1;
  State first = 0;
  State last = 0;
  const double* weights = nullptr;  ///< By state. Null if all are 1. A row of weight 0 is passed over.
  std::size_t begin = 0;            ///< The columns that matter; a listed table may visit others.
  std::size_t end = 0;
};

/// The message of a child that is not narrow.
struct WideMessage {
  const double* cells = nullptr;
  const Family::Node* child = nullptr;
};

/// A sweep multiplies in at most so many.
constexpr std::size_t kMessagesInSweep = 2;

/// out[column] += the sum over the rows of weight, value and messages.
void sum_rows(const WeightedRows& rows, std::span<const WideMessage> messages, double* out);

/// Writes each value times the messages into `out`, which lies as the values do.
void multiply_values(const WeightedRows& rows, std::span<const WideMessage> messages, double* out);

/// Multiplies weight, value, messages and outside[column]. Writes the sum of each row into `sums`, by state, and
/// the products themselves into `terms` unless that is null.
void weigh_terms(const WeightedRows& rows, std::span<const WideMessage> messages, const double* outside, double* sums,
                 double* terms);

/// Adds each value to its cell of a table that lies as the message of `child` does.
void project_values(const WeightedRows& rows, const Family::Node& child, double* out);

}  // namespace foresum::detail
