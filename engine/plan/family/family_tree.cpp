#include "engine/plan/family/family_tree.hpp"

#include <algorithm>
#include <unordered_map>

#include "engine/plan/family/family_time.hpp"

namespace foresum::detail {

ColumnRun run_of(std::span<const std::uint32_t> cardinality, const ConditionalSpec& parent,
                 const ConditionalSpec& child) {
  ColumnRun run;
  auto own = child.context.rbegin();  // It stops at the parent itself, which is not in its own context.
  for (auto variable = parent.context.rbegin(); variable != parent.context.rend(); ++variable) {
    const bool shared = *own == *variable;
    if (run.length > 1 && shared != run.contiguous) break;
    run = {run.length * cardinality[*variable], shared};
    if (shared) ++own;
  }
  return run;
}

bool FamilyTree::is_sound(std::span<const ConditionalSpec> conditionals, std::span<const std::uint32_t> members) {
  std::unordered_map<std::size_t, std::size_t> place_of;
  for (const std::uint32_t member : members) {
    if (member >= conditionals.size() || !place_of.emplace(conditionals[member].variable, place_of.size()).second)
      return false;
  }
  std::size_t root = members.size();
  for (std::size_t place = members.size(); place-- > 0;) {
    const std::vector<VariableId>& context = conditionals[members[place]].context;
    if (context.empty()) {
      root = place;
      continue;
    }
    const auto parent = place_of.find(context.front());
    if (parent == place_of.end() || parent->second <= place || parent->second > root) return false;
    // The rest of the context is in the parent's, in the same order.
    const std::vector<VariableId>& outer = conditionals[members[parent->second]].context;
    auto next = outer.begin();
    for (const VariableId variable : std::span(context).subspan(1)) {
      next = std::find(next, outer.end(), variable);
      if (next++ == outer.end()) return false;
    }
  }
  return !members.empty();
}

FamilyTree::FamilyTree(std::span<const std::uint32_t> cardinality, std::span<const ConditionalSpec> conditionals,
                       std::span<const std::uint32_t> members)
    : nodes_(members.size()), index_(std::bit_ceil(2 * members.size() + 1)) {
  for (auto place = static_cast<std::uint32_t>(members.size()); place-- > 0;) {
    const ConditionalSpec& spec = conditionals[members[place]];
    const ConditionalLayout layout = layout_of(cardinality, spec);
    Node& node = nodes_[place];
    node.variable = spec.variable;
    node.parent = spec.context.empty() ? kNone : node_of(spec.context.front());
    node.root = spec.context.empty() ? place : nodes_[node.parent].root;
    node.states = static_cast<std::uint32_t>(layout.states);
    node.columns = static_cast<std::uint32_t>(layout.columns);
    node.group = layout.groups > 0 ? spec.group : 0;
    node.row_entries = static_cast<float>(layout.prior) / static_cast<float>(layout.states);
    node.cell_time = static_cast<float>(time_of_family_cell(static_cast<double>(layout.cells)));
    node.listed = spec.listed > 0;
    node.plain_leaf = node.parent != kNone && !node.listed;
    if (node.parent != kNone) nodes_[node.parent].plain_leaf = false;
    node.narrow = spec.context.size() == 1;
    if (spec.context.size() > 1) node.run = run_of(cardinality, conditionals[members[node.parent]], spec).length;
    node.small = node.narrow && !node.listed && node.states + node.columns >= 3 &&
                 std::max(node.states, node.columns) <= kMostSmallStates;

    std::size_t slot = spec.variable & (index_.size() - 1);
    while (index_[slot].node != kNone) slot = (slot + 1) & (index_.size() - 1);
    index_[slot] = {spec.variable, place};
    mask_ |= bit_of(spec.variable);
  }
}

}  // namespace foresum::detail
