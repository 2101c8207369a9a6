#include "engine/session/noisy/noisy_index.hpp"

#include "engine/plan/noisy/aligned_chains.hpp"
#include "engine/plan/noisy/noisy_nodes.hpp"

namespace foresum::detail {

const std::vector<NoisyNode>& NoisyIndex::nodes(Effort effort) const {
  const LongMutex::Lock lock(mutex_, effort.stop != nullptr ? *effort.stop : Stop{});
  if (!nodes_) nodes_ = std::make_shared<const std::vector<NoisyNode>>(all_noisy_nodes(model_, effort));
  return *nodes_;
}

const Model& NoisyIndex::aligned_model() const {
  const LongMutex::Lock lock(mutex_, Stop{});
  if (!has_aligned_) aligned_ = with_aligned_chains(model_);
  has_aligned_ = true;
  return aligned_ ? *aligned_ : model_;
}

}  // namespace foresum::detail
