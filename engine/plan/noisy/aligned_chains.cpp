#include "engine/plan/noisy/aligned_chains.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "engine/model/topology.hpp"
#include "engine/plan/noisy/noisy_nodes.hpp"

namespace foresum::detail {

std::shared_ptr<const Model> with_aligned_chains(const Model& model) {
  std::shared_ptr<Model> aligned;
  for (const NoisyNode& node : declared_noisy_nodes(model)) {
    if (std::is_sorted(node.parents.begin(), node.parents.end())) continue;
    std::vector<std::size_t> places(node.parents.size());
    std::iota(places.begin(), places.end(), 0);
    std::ranges::sort(places, {}, [&](std::size_t place) -> std::size_t { return node.parents[place]; });
    std::vector<VariableId> parents;
    NoisyMax parameters{{}, node.parameters.leak};
    for (const std::size_t place : places) {
      parents.push_back(node.parents[place]);
      parameters.effects.push_back(node.parameters.effects[place]);
    }
    if (node.tables.size() == parents.size() && leak_needs_own_link(parameters)) continue;
    if (!aligned) aligned = std::make_shared<Model>(model);
    write_chain(parameters, parents, node.tables, *aligned);
  }
  if (aligned) aligned->topological_order = topological_order(*aligned);
  return aligned;
}

}  // namespace foresum::detail
