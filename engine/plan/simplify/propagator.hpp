#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/plan/simplify/factor_graph.hpp"

namespace foresum::detail {

/// Arc consistency over the zeros of a graph's tables, on bit masks, with a way back.
/// It leaves out the tables that have a variable of more than 64 states.
class Propagator {
 public:
  using Mask = std::uint64_t;
  static constexpr std::size_t kMostStates = 64;

  struct Change {
    VariableId variable;
    Mask before = 0;
  };

  explicit Propagator(const FactorGraph& graph);

  /// Whether some table's zeros constrain `variable`.
  [[nodiscard]] bool watches(VariableId variable) const { return !constraints_of_[variable].empty(); }
  /// The states that are still possible.
  [[nodiscard]] Mask states(VariableId variable) const { return states_[variable]; }

  /// Leaves `variable` only the `allowed` states, and draws all conclusions. False if some variable has none left.
  bool restrict(VariableId variable, Mask allowed);

  /// Since the last `undo` or `commit`, with each variable once.
  [[nodiscard]] std::span<const Change> changes() const { return changes_; }
  void undo();
  void commit();

  /// So far, in units of about a nanosecond.
  [[nodiscard]] double work() const { return work_; }

 private:
  struct Constraint {
    std::vector<VariableId> scope;
    std::vector<std::uint8_t> tuples;  // The states of each nonzero cell.
    bool queued = false;
  };

  void narrow(VariableId variable, Mask states);
  bool revise(const Constraint& constraint);

  std::vector<Constraint> constraints_;
  std::vector<std::vector<std::uint32_t>> constraints_of_;
  std::vector<Mask> states_;
  std::vector<Change> changes_;
  std::vector<bool> changed_;
  std::vector<std::uint32_t> queue_;
  double work_ = 0;
};

}  // namespace foresum::detail
