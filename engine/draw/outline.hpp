#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "engine/session/snapshot.hpp"

namespace foresum::detail {

/// A plan cut down to what a person can read: a tree of its dearest steps, with the rest folded.
struct Outline {
  enum class Kind : std::uint8_t { step, fold, input, stored };

  struct Entry {
    Kind kind = Kind::step;
    std::string title;
    std::string detail;
    double multiply_adds = 0;
    std::vector<std::size_t> children = {};  ///< All come after this entry.
  };

  std::vector<Entry> entries;               ///< The first is the result.
  std::vector<std::size_t> stored_factors;  ///< Sorted.
  std::vector<TableId> tables;              ///< Those that are read, or that a stored factor stands in for.
  double multiply_adds = 0;                 ///< Of one slice.
};

/// Outlines the plan of `request`, showing at most `max_steps` steps one by one, or all if that is 0.
/// The plan may be over a simplified model, whose tables are then not listed.
Outline outline(const Snapshot& snapshot, const Plan& plan, const Request& request, std::size_t max_steps);

}  // namespace foresum::detail
