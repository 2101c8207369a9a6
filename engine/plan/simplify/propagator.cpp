#include "engine/plan/simplify/propagator.hpp"

#include <algorithm>
#include <array>

namespace foresum::detail {

Propagator::Propagator(const FactorGraph& graph) {
  const Model& model = graph.model();
  constraints_of_.resize(model.cardinality.size());
  changed_.resize(model.cardinality.size());
  for (const std::uint32_t count : model.cardinality) {
    states_.push_back(count >= kMostStates ? ~Mask{0} : (Mask{1} << count) - 1);
  }
  const auto is_wide = [&](VariableId variable) { return model.cardinality[variable] > kMostStates; };
  for (std::size_t index = 0; index < model.tables.size(); ++index) {
    const TableId id(index);
    const Table& table = graph.table(id);
    if (!graph.has(id) || graph.zeros(id) == 0 || std::ranges::any_of(table.scope, is_wide)) continue;
    for (const VariableId variable : table.scope) constraints_of_[variable].push_back(constraints_.size());
    std::vector<std::uint8_t>& tuples = constraints_.emplace_back(Constraint{table.scope, {}}).tuples;
    std::vector<std::uint8_t> tuple(table.scope.size());
    tuples.reserve((table.values->size() - graph.zeros(id)) * tuple.size());
    for (const double value : *table.values) {
      if (value != 0) tuples.insert(tuples.end(), tuple.begin(), tuple.end());
      for (std::size_t axis = tuple.size(); axis-- > 0;) {
        if (++tuple[axis] < model.cardinality[table.scope[axis]]) break;
        tuple[axis] = 0;
      }
    }
    work_ += 200 + 5 * static_cast<double>(table.values->size());
  }
}

void Propagator::narrow(VariableId variable, Mask states) {
  if (states == states_[variable]) return;
  if (!changed_[variable]) changes_.push_back({variable, states_[variable]});
  changed_[variable] = true;
  states_[variable] = states;
  for (const std::uint32_t index : constraints_of_[variable]) {
    if (!constraints_[index].queued) queue_.push_back(index);
    constraints_[index].queued = true;
  }
  work_ += 2 * static_cast<double>(constraints_of_[variable].size());
}

bool Propagator::revise(const Constraint& constraint) {
  constexpr std::size_t kMostAxes = 32;  // Each has two states or more.
  const std::size_t axes = constraint.scope.size();
  std::array<Mask, kMostAxes> allowed;
  std::array<Mask, kMostAxes> supported;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    allowed[axis] = states_[constraint.scope[axis]];
    supported[axis] = 0;
  }
  const std::uint8_t* const end = constraint.tuples.data() + constraint.tuples.size();
  for (const std::uint8_t* tuple = constraint.tuples.data(); tuple != end; tuple += axes) {
    Mask possible = 1;
    for (std::size_t axis = 0; axis < axes; ++axis) possible &= allowed[axis] >> tuple[axis];
    for (std::size_t axis = 0; axis < axes; ++axis) supported[axis] |= possible << tuple[axis];
  }
  work_ += 15 + 1.5 * static_cast<double>(constraint.tuples.size());
  for (std::size_t axis = 0; axis < axes; ++axis) {
    if (supported[axis] == 0) return false;
    narrow(constraint.scope[axis], supported[axis]);
  }
  return true;
}

bool Propagator::restrict(VariableId variable, Mask allowed) {
  narrow(variable, states_[variable] & allowed);
  bool consistent = states_[variable] != 0;
  for (std::size_t next = 0; next < queue_.size(); ++next) {
    Constraint& constraint = constraints_[queue_[next]];
    consistent = consistent && revise(constraint);
    constraint.queued = false;
  }
  queue_.clear();
  return consistent;
}

void Propagator::undo() {
  for (const Change& change : changes_) states_[change.variable] = change.before;
  commit();
}

void Propagator::commit() {
  for (const Change& change : changes_) changed_[change.variable] = false;
  changes_.clear();
}

}  // namespace foresum::detail
