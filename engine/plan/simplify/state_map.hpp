#pragma once

#include <functional>
#include <span>
#include <vector>

#include "engine/model/model.hpp"

namespace foresum::detail {

/// The way back from the variables and states of a simplified model to the network's.
///
/// Variables keep their numbers. Each has a *carrier*, whose state decides its own: itself, until it is merged into
/// another. A carrier's states are numbered anew whenever it loses some.
class StateMap {
 public:
  /// Picks a state of a variable by the weights of its states.
  using Pick = std::function<std::size_t(VariableId variable, std::span<const double> weights)>;

  /// Adds a variable that carries itself.
  void add_variable();

  [[nodiscard]] VariableId carrier(VariableId variable) const { return entries_[variable].carrier; }
  /// How many variables `carrier` stands for, itself included.
  [[nodiscard]] std::size_t carried(VariableId carrier) const { return entries_[carrier].carried; }

  /// The network's state of `variable` when its carrier is in `state`.
  [[nodiscard]] State original(VariableId variable, State state) const {
    const std::vector<State>& states = entries_[variable].states;
    return states.empty() ? state : states[state];
  }

  /// State i of `carrier` is from now on what was state `kept[i]`.
  void keep_states(VariableId carrier, std::span<const State> kept);

  /// `into` takes over from `carrier`, which is in state `states[i]` when `into` is in state i.
  void merge(VariableId carrier, VariableId into, std::span<const State> states);

  /// The last variable of `weights` leaves `model`. Its state can be picked once the others have theirs.
  void note_removal(const Model& model, Table weights);

  /// Turns a state for each variable of the simplified model into the network's, and picks those of the removed.
  /// The state of a variable that was fixed is not read.
  void restore(std::span<State> states, const Pick& pick) const;

 private:
  struct Entry {
    VariableId carrier;
    VariableId next;  // In the ring of those that share the carrier.
    std::uint32_t carried = 1;
    std::vector<State> states = {};  // Empty while they are the network's. A carrier's own are in rising order.
  };

  struct Removal {
    Table weights;
    std::vector<std::vector<State>> states;  // The network's, for each axis.
  };

  void assign(VariableId carrier, State state, std::span<State> states) const;

  std::vector<Entry> entries_;
  std::vector<Removal> removals_;
};

}  // namespace foresum::detail
