#include "engine/plan/noisy/noisy_nodes.hpp"

#include <algorithm>
#include <utility>

#include "engine/model/catalog.hpp"

namespace foresum::detail {

std::vector<NoisyNode> declared_noisy_nodes(const Model& model) {
  std::vector<NoisyNode> nodes;
  if (!model.catalog) return nodes;
  for (const auto& [child, parameters] : model.catalog->noisy_nodes) {
    if (parameters.replaced || parameters.effects.size() < 2) continue;
    nodes.push_back({child, model.catalog->variables[child].parents, parameters, false, chain_of(model, child)});
  }
  return nodes;
}

std::vector<NoisyNode> all_noisy_nodes(const Model& model, Effort effort) {
  constexpr double kMostDeviation = 2.5e-10;
  std::vector<NoisyNode> nodes = declared_noisy_nodes(model);
  std::vector<bool> declared(model.tables.size());
  for (const NoisyNode& node : nodes) {
    for (const TableId table : node.tables) declared[table] = true;
  }
  for (std::size_t table = 0; table < model.tables.size(); ++table) {
    if (declared[table]) continue;
    effort.poll();
    if (auto node = recognize_noisy_max(model, TableId(table), kMostDeviation)) nodes.push_back(std::move(*node));
  }
  std::ranges::stable_sort(nodes, {}, &NoisyNode::deviation);
  double total = 0;
  const auto too_far = [&](const NoisyNode& node) { return (total += node.deviation) > kMostDeviation; };
  nodes.erase(std::ranges::find_if(nodes, too_far), nodes.end());
  return nodes;
}

}  // namespace foresum::detail
