#pragma once

#include <memory>
#include <vector>

#include "engine/plan/effort.hpp"
#include "support/fork.hpp"

namespace foresum::detail {

struct Model;
struct NoisyNode;

/// What heavy questions need to know of one model's noisy-MAX nodes. The first to ask works it out, so neither loading
/// nor light questions pay for it. Safe to use from many threads; what it returns lives as long as it does.
class NoisyIndex {
 public:
  /// `model` must outlive the index.
  explicit NoisyIndex(const Model& model) : model_(model) {}

  /// As `all_noisy_nodes`.
  [[nodiscard]] const std::vector<NoisyNode>& nodes(Effort effort) const;

  /// As `with_aligned_chains`, or else the model itself.
  [[nodiscard]] const Model& aligned_model() const;

 private:
  const Model& model_;
  mutable LongMutex mutex_;
  mutable std::shared_ptr<const std::vector<NoisyNode>> nodes_;
  mutable std::shared_ptr<const Model> aligned_;
  mutable bool has_aligned_ = false;
};

}  // namespace foresum::detail
