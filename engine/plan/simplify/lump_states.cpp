#include <algorithm>
#include <optional>

#include "engine/plan/simplify/axis.hpp"
#include "engine/plan/simplify/rules.hpp"

// If the slices of states s and t are proportional in all tables but one, the owner, then the sum over the two is
// the slices of s times one new slice of the owner.

namespace foresum::detail {
namespace {

constexpr std::size_t kMostLinksToLump = 64;

struct Likeness {
  State state = 0;
  State like = 0;                    ///< An earlier state.
  std::optional<std::size_t> owner;  ///< The one link in which they are not proportional, if there is one.
  double factor = 1;                 ///< Over all other links.
  double error = 0;
};

std::optional<Likeness> compare_states(std::span<const Axis> links, State state, State like, double tolerance) {
  Likeness likeness{state, like, std::nullopt};
  for (std::size_t link = 0; link < links.size(); ++link) {
    const Axis::Multiple multiple = links[link].multiple(state, like, tolerance);
    if (multiple.factor == 0) {
      if (likeness.owner) return std::nullopt;
      likeness.owner = link;
      continue;
    }
    likeness.factor *= multiple.factor;
    likeness.error += multiple.error;
    if (likeness.factor > 0x1p300 || likeness.factor < 0x1p-300) return std::nullopt;
  }
  return likeness;
}

}  // namespace

bool lump_states(FactorGraph& graph, VariableId variable) {
  const std::size_t count = graph.model().cardinality[variable];
  if (graph.fate(variable) != Fate::summed || count < 3 || count > kMostStatesToLump) return false;
  if (graph.degree(variable) < 2 || graph.degree(variable) > kMostLinksToLump) return false;
  const std::span<const TableId> ids = graph.links_of(variable);
  if (std::ranges::count_if(ids, [&](TableId id) { return graph.tells_all_apart(id, variable); }) > 1) return false;
  std::vector<Axis> links;
  links.reserve(ids.size());
  for (const TableId id : ids) {
    if (!graph.is_tame(id)) return false;
    links.emplace_back(graph.model(), graph.table(id), variable);
  }

  std::vector<Likeness> found;
  for (State state = 1; state < count; ++state) {
    for (State like = 0; like < state; ++like) {
      if (const auto likeness = compare_states(links, state, like, graph.tolerance())) found.push_back(*likeness);
    }
  }
  if (found.empty()) return false;
  std::vector<std::size_t> votes(links.size());
  for (const Likeness& likeness : found) votes[likeness.owner.value_or(0)] += likeness.owner ? 1 : 0;
  const std::size_t owner = std::ranges::max_element(votes) - votes.begin();

  const Axis& axis = links[owner];
  const std::optional<TableId> weights = graph.weights_of(variable);
  const auto weight = [&](State state) { return weights ? (*graph.table(*weights).values)[state] : 1; };
  std::vector<double> values = *graph.table(ids[owner]).values;
  std::vector<bool> lumped(count);
  for (Likeness likeness : found) {
    if (lumped[likeness.state] || lumped[likeness.like] || likeness.owner.value_or(owner) != owner) continue;
    if (weight(likeness.like) == 0) continue;
    if (!likeness.owner) likeness.factor /= axis.multiple(likeness.state, likeness.like, graph.tolerance()).factor;
    const double factor = likeness.factor * weight(likeness.state) / weight(likeness.like);
    if (!(factor < 0x1p700 && factor > 0x1p-700)) continue;
    for (std::size_t block = 0; block < axis.outer; ++block) {
      double* const sum = values.data() + (axis.at(block, likeness.like) - axis.cells);
      for (std::size_t i = 0; i < axis.inner; ++i) sum[i] += factor * axis.at(block, likeness.state)[i];
    }
    lumped[likeness.state] = true;
    graph.charge(likeness.error);
    graph.tally().multiply_adds += static_cast<double>(axis.outer * axis.inner);
  }

  std::vector<State> kept;
  for (State state = 0; state < count; ++state) {
    if (!lumped[state]) kept.push_back(state);
  }
  if (kept.size() == count) return false;
  graph.tally().lumped_states += count - kept.size();
  graph.add(graph.remove(ids[owner]).scope, std::move(values));
  graph.keep_states(variable, kept);
  return true;
}

}  // namespace foresum::detail
