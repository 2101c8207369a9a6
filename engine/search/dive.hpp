#pragma once

#include <exception>
#include <vector>

#include "engine/search/context.hpp"

namespace foresum::detail::search {

/// The memory that a dive needs, in copies of its branch.
constexpr double kCopiesInDive = 4;

/// What a dive may spend.
struct Allowance {
  double work = 0;   ///< On the mini-buckets of each branch.
  double bytes = 0;  ///< On all that it holds.
};

struct DiveResult {
  Incumbent best;            ///< Found only if it passes the score that was given.
  std::vector<Branch> left;  ///< What it has not settled, the deepest last.
  double work = 0;
  std::exception_ptr failure = {};  ///< If it is set, the last of `left` holds nothing but its bound.
};

/// Follows the likelier side of each choice from `branch`, until that is solved, cannot pass `score`, or has used up
/// its memory.
DiveResult dive(const Context& context, Branch branch, double score, Allowance allowance);

}  // namespace foresum::detail::search
