#include "engine/draw/family_outline.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/draw/wording.hpp"
#include "engine/plan/prune.hpp"

namespace foresum::detail {

Outline family_outline(const Snapshot& snapshot, const FamilyQuery::Sum& sum, std::size_t max_steps) {
  const StoreContents& store = snapshot.store();
  const std::vector<std::uint32_t>& members = store.families.members[snapshot.families().number_of(*sum.family)];
  const std::span<const Route::Step> steps = sum.route.steps();
  Outline outline;
  outline.multiply_adds = sum.route.multiply_adds();
  outline.entries.push_back(
      {Outline::Kind::step, "pass messages along a stored family",
       fmt::format("{} of its {}, with no planning", wording::number(static_cast<double>(steps.size())),
                   wording::count(static_cast<double>(members.size()), "step")),
       outline.multiply_adds});

  Shape shape;
  std::vector<std::size_t> above(steps.size());  // For each step, the entry of its parent.
  for (std::size_t index = steps.size(); index-- > 0;) {
    const std::size_t member = members[steps[index].node];
    const ConditionalSpec& spec = store.families.conditionals[member];
    shape.free.push_back(spec.variable);
    outline.stored_factors.push_back(store.specs.size() + member);
    if (max_steps != 0 && outline.entries.size() > max_steps) continue;

    std::vector<VariableId> scope{spec.variable};
    scope.insert(scope.end(), spec.context.begin(), spec.context.end());
    const std::string size = wording::bytes(static_cast<double>(store.families.values[member].count * sizeof(double)));
    outline.entries[above[index]].children.push_back(outline.entries.size());
    for (std::uint32_t child = steps[index].first_child; child != Route::kNone; child = steps[child].next_sibling) {
      above[child] = outline.entries.size();
    }
    outline.entries.push_back(
        {Outline::Kind::stored,
         wording::stored_factor(outline.stored_factors.back(), wording::names(snapshot.network(), scope)),
         fmt::format("a conditional{}, {}", spec.group > 0 ? " with cumulative rows" : "", size)});
  }
  std::ranges::sort(outline.stored_factors);
  std::ranges::sort(shape.free);
  outline.tables = relevant_tables(snapshot.model(), shape);
  return outline;
}

}  // namespace foresum::detail
