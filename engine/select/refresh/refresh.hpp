#pragma once

#include <vector>

#include "engine/execute/executor.hpp"
#include "engine/store/store_contents.hpp"
#include "foresum/control.hpp"

namespace foresum::detail {

/// Brings a store up to date with `model`, part by part. What a store holds is defined by tables and variables, not by
/// the workload, so it is right for any network once it has been computed for it.
struct Refresh {
  const Model& model;
  const Executor& executor;
  const Control& control;
  std::vector<bool> changed;  ///< For each table.
  bool rewired = false;       ///< Whether a changed table may have other axes.
  double work_left = 0;       ///< In multiply-adds.
  std::size_t recomputed = 0;
  std::size_t dropped = 0;

  /// A family that the tables no longer factor into gets a new tree over the same variables.
  void families(Families& families);

  /// A circuit whose tree has become much slower gets a new search.
  void circuits(std::vector<ScoringCircuit>& circuits);

  /// Its trees and its factors. A factor takes in the tables of any new parents that it sums out.
  void factors(StoreContents& store);
};

}  // namespace foresum::detail
