#include "engine/plan/noisy/cascades.hpp"

#include <algorithm>
#include <utility>

#include "engine/plan/prune.hpp"

namespace foresum::detail {
namespace {

/// Whether the effect of `cause` is the level of `source`, whose child it is, for certain.
bool hands_level_on(const NoisyNode& source, const Cascade::Cause& cause) {
  const std::size_t levels = source.levels();
  if (cause.node->levels() != levels) return false;
  for (std::size_t cell = 0; cell < levels * levels; ++cell) {
    if (cause.effect()[cell] != (source.level_of(cell / levels) == cell % levels ? 1 : 0)) return false;
  }
  return true;
}

}  // namespace

Cascades find_cascades(const Model& model, std::span<const NoisyNode> nodes, const Shape& shape, bool join) {
  Cascades found{{}, relevant_tables(model, shape), std::vector<std::uint32_t>(model.cardinality.size())};
  for (const TableId table : found.other_tables) {
    for (const VariableId variable : model.tables[table].scope) ++found.uses[variable];
  }
  for (const auto* named : {&shape.free, &shape.observed, &shape.weighted}) {
    for (const VariableId variable : *named) ++found.uses[variable];
  }

  std::vector<const NoisyNode*> relevant;
  std::vector<const NoisyNode*> source_of(model.cardinality.size());
  for (const NoisyNode& node : nodes) {
    if (!std::ranges::binary_search(found.other_tables, node.tables.back())) continue;
    relevant.push_back(&node);
    if (join && found.uses[node.child] == 2) source_of[node.child] = &node;
  }
  std::vector<bool> inner(model.cardinality.size());
  for (const NoisyNode* node : relevant) {
    for (std::size_t place = 0; place < node->parents.size(); ++place) {
      const NoisyNode* source = source_of[node->parents[place]];
      if (source != nullptr && hands_level_on(*source, {node, place})) inner[source->child] = true;
    }
  }

  // A ring of inner variables, which a Markov model may have, is reached from no node and keeps its tables.
  std::vector<bool> taken(model.tables.size());
  for (const NoisyNode* last : relevant) {
    if (inner[last->child]) continue;
    Cascade cascade{{last}, {}};
    for (std::size_t next = 0; next < cascade.nodes.size(); ++next) {
      const NoisyNode* node = cascade.nodes[next];
      for (const TableId table : node->tables) taken[table] = true;
      for (std::size_t place = 0; place < node->parents.size(); ++place) {
        const VariableId parent = node->parents[place];
        inner[parent] ? cascade.nodes.push_back(source_of[parent]) : cascade.causes.push_back({node, place});
      }
    }
    found.cascades.push_back(std::move(cascade));
  }
  std::erase_if(found.other_tables, [&](TableId table) { return taken[table]; });
  return found;
}

}  // namespace foresum::detail
