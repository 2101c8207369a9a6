#include <algorithm>
#include <span>
#include <utility>

#include "engine/select/family/family_orders.hpp"
#include "engine/select/refresh/refresh.hpp"
#include "engine/store/build_family.hpp"

namespace foresum::detail {
namespace {

/// For each variable, whether its distribution with any others may depend on a changed table.
std::vector<bool> reached_by(const Model& model, const std::vector<bool>& changed) {
  std::vector<bool> reached(model.cardinality.size(), !model.normalized);
  if (!model.normalized) return reached;
  for (const VariableId variable : model.topological_order) {
    reached[variable] = changed[variable];
    for (const VariableId member : model.tables[variable].scope)
      reached[variable] = reached[variable] || reached[member];
  }
  return reached;
}

/// Were none of them listed.
double dense_cells(const Model& model, std::span<const ConditionalSpec> specs) {
  double cells = 0;
  for (const ConditionalSpec& spec : specs)
    cells += count_cells(model, spec.context) * model.cardinality[spec.variable];
  return cells;
}

/// A small tree over the variables of `old`, in which as many as can be keep their cumulative rows. Empty if there is
/// none of about the old size.
std::vector<ConditionalSpec> redrawn(const Model& model, std::span<const ConditionalSpec> old, double max_work,
                                     const Stop& stop) {
  constexpr double kMostGrowth = 4;
  constexpr double kFewCells = 1 << 16;
  constexpr std::size_t kMostRoots = 8;
  std::vector<VariableId> named;
  std::vector<VariableId> roots;
  std::vector<std::uint32_t> groups(model.cardinality.size());
  for (const ConditionalSpec& spec : old) {
    named.push_back(spec.variable);
    groups[spec.variable] = spec.group;
    if (spec.context.empty() && roots.size() < kMostRoots) roots.push_back(spec.variable);
  }
  std::sort(named.begin(), named.end());
  const auto judge = [&](FamilyDraft& draft) {
    // Only a leaf has use for cumulative rows, and children come before their parents.
    std::vector<bool> has_child(groups.size());
    double score = draft.cells;
    for (ConditionalSpec& spec : draft.specs) {
      spec.group = has_child[spec.variable] ? 0 : groups[spec.variable];
      if (spec.group != groups[spec.variable]) score += dense_cells(model, {&spec, 1});
      if (!spec.context.empty()) has_child[spec.context.front()] = true;
    }
    return score;
  };
  const FamilySearch search{kMostGrowth * dense_cells(model, old) + kFewCells, max_work, groups.size(), roots, judge};
  std::optional<FamilyDraft> draft = search_family(model, named, search, stop);
  return draft ? std::move(draft->specs) : std::vector<ConditionalSpec>();
}

}  // namespace

void Refresh::families(Families& families) {
  constexpr double kMostCellsInAFile = 1 << 30;
  const Stop stop{control.cancel};
  const std::vector<bool> reached = reached_by(model, changed);
  const auto is_stale = [&](const ConditionalSpec& spec) {
    return reached[spec.variable] ||
           std::ranges::any_of(spec.context, [&](VariableId other) { return reached[other]; });
  };
  Families rebuilt{{}, {}, {}, families.longest_query, families.longest_marginals, families.planned};
  for (std::size_t index = 0; index < families.members.size(); ++index) {
    FamilyTables family = families.tables_of(index);
    for (std::size_t node = 0; node < family.specs.size(); ++node) {
      if (is_stale(family.specs[node])) family.values[node] = {};
    }
    if (rewired && std::ranges::any_of(family.specs, is_stale) && !factors_into(model, family, stop))
      family = {redrawn(model, family.specs, work_left, stop), {}};
    const bool possible = !family.specs.empty() && dense_cells(model, family.specs) <= kMostCellsInAFile;
    if (const auto work = possible ? build_family(model, executor, rebuilt, family, work_left, stop) : std::nullopt) {
      work_left -= *work;
      rebuilt.add(family);
    } else {
      dropped += families.members[index].size();
    }
  }
  recomputed += std::ranges::count_if(rebuilt.conditionals, is_stale);
  families = std::move(rebuilt);
}

}  // namespace foresum::detail
