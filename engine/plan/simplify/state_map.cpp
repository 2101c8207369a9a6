#include "engine/plan/simplify/state_map.hpp"

#include <algorithm>
#include <utility>

namespace foresum::detail {

void StateMap::add_variable() {
  const VariableId variable(entries_.size());
  entries_.push_back({variable, variable});
}

void StateMap::keep_states(VariableId carrier, std::span<const State> kept) {
  VariableId member = carrier;
  do {
    std::vector<State> states(kept.size());
    std::ranges::transform(kept, states.begin(), [&](State state) { return original(member, state); });
    entries_[member].states = std::move(states);
    member = entries_[member].next;
  } while (member != carrier);
}

void StateMap::merge(VariableId carrier, VariableId into, std::span<const State> states) {
  keep_states(carrier, states);
  for (VariableId member = carrier; entries_[member].carrier != into; member = entries_[member].next) {
    entries_[member].carrier = into;
  }
  entries_[into].carried += entries_[carrier].carried;
  std::swap(entries_[carrier].next, entries_[into].next);
}

void StateMap::note_removal(const Model& model, Table weights) {
  Removal& removal = removals_.emplace_back(Removal{std::move(weights), {}});
  for (const VariableId variable : removal.weights.scope) {
    std::vector<State>& states = removal.states.emplace_back(model.cardinality[variable]);
    for (State state = 0; state < states.size(); ++state) states[state] = original(variable, state);
  }
}

void StateMap::assign(VariableId carrier, State state, std::span<State> states) const {
  VariableId member = carrier;
  do {
    states[member] = original(member, state);
    member = entries_[member].next;
  } while (member != carrier);
}

void StateMap::restore(std::span<State> states, const Pick& pick) const {
  for (std::size_t index = 0; index < entries_.size(); ++index) {
    const Entry& entry = entries_[index];
    if (entry.carrier == index) assign(entry.carrier, entry.states.size() == 1 ? 0 : states[index], states);
  }
  for (auto removal = removals_.rbegin(); removal != removals_.rend(); ++removal) {
    const std::vector<VariableId>& scope = removal->weights.scope;
    std::size_t row = 0;
    for (std::size_t axis = 0; axis + 1 < scope.size(); ++axis) {
      const std::vector<State>& known = removal->states[axis];
      row = row * known.size() + (std::ranges::lower_bound(known, states[scope[axis]]) - known.begin());
    }
    const std::size_t width = removal->states.back().size();
    const std::size_t state = pick(scope.back(), std::span(*removal->weights.values).subspan(row * width, width));
    assign(scope.back(), static_cast<State>(state), states);
  }
}

}  // namespace foresum::detail
