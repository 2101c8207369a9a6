#pragma once

#include <cstdint>

#include "engine/model/shape.hpp"
#include "engine/plan/simplify/state_map.hpp"

namespace foresum::detail {

/// What the rules have done.
struct Tally {
  std::size_t dead_states = 0;    ///< Ruled out by zeros.
  std::size_t failed_states = 0;  ///< Ruled out by probing.
  std::size_t lumped_states = 0;
  std::size_t removed_variables = 0;
  std::size_t merged_variables = 0;
  std::size_t split_axes = 0;
  std::size_t absorbed_tables = 0;
  std::size_t split_tables = 0;
  double multiply_adds = 0;
};

/// One question under one set of evidence, simplified: a Markov model that needs no evidence.
struct Reduction {
  /// Variables keep the network's numbers. Those that are in no table have one state. The last table has no
  /// variable, and is 0 if the evidence was found to be impossible.
  Model model;
  Shape shape;                ///< Only `free`: the carriers of the free or maximized variables that are in a table.
  std::int64_t exponent = 0;  ///< The product of the tables is to be multiplied by 2 to this.
  StateMap map;
  Tally tally;
};

}  // namespace foresum::detail
