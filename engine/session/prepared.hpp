#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "engine/execute/executor.hpp"
#include "engine/plan/passes/traceback_plan.hpp"

namespace foresum::detail {

/// What a program computes from a shape.
enum class Question : std::uint8_t {
  sum,        ///< One output, over the free variables.
  marginals,  ///< One output for each free variable.
  maximum,    ///< A traceback to the likeliest states of the free variables.
  draw,       ///< A traceback that draws all variables.
  gradient,   ///< As `GradientPlan` says.
};

/// How far planning goes. A draft is a first plan with no search and no program; it only tells what is at stake.
enum class Depth : std::uint8_t { full, unless_heavy, draft };

/// All that a program depends on, besides the snapshot and the shape.
struct Purpose {
  Question question = Question::sum;
  /// The most sets of evidence to run at once. Fewer, or one, are taken where that is faster or fits the limits.
  std::uint8_t cases = 1;
  std::uint16_t runs = 1;  ///< How many runs the search for a plan may count on.
  Depth depth = Depth::full;

  bool operator==(const Purpose&) const = default;
};

/// A sum that is nothing but a slice of one stored factor.
struct StoredSlice {
  std::uint32_t factor = 0;
  std::vector<std::uint32_t> strides;  ///< For each observed variable.
  std::vector<std::uint32_t> offsets;  ///< For each cell of the program's output. Empty if they are consecutive.
};

/// A question about one shape, ready for its evidence.
struct Prepared {
  std::shared_ptr<const Program> program;  ///< Null in a draft.
  // Both are 0 if it is light and was prepared for one run of one case, which has no use for them.
  double time = 0;           ///< Predicted nanoseconds for each case.
  double planning_time = 0;  ///< Predicted nanoseconds for preparing it again.
  double multiply_adds = 0;  ///< Of a draft.

  std::optional<StoredSlice> slice = {};  ///< If it is set, the program need not run.
  std::vector<Decision> decisions = {};   ///< Of a traceback; see `TracebackPlan`.
  bool complete = true;                   ///< Of a traceback.
  std::vector<TableId> tables = {};       ///< Of a gradient.

  [[nodiscard]] std::size_t cases() const { return cost_of(*program).cases; }
};

}  // namespace foresum::detail
