#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "engine/plan/plan.hpp"

// Plans of steps with two operands, in arithmetic that the kernels do not have.

namespace foresum::detail {

/// A plan of sums over tables and likelihoods, with no step of more than two operands and no node that is not needed.
/// The result of a step lies with the first variable of its scope fastest.
struct PairwisePlan {
  explicit PairwisePlan(const Plan& original);

  Plan plan;
  std::vector<std::size_t> last_use;  ///< For each node, the step after which it is freed. An output never is.
  double peak_cells = 0;
};

/// The cells of its table or likelihood that an input has at the observed `states`, in the layout of a step's result.
std::vector<std::size_t> places_read(const Plan& plan, NodeId input, std::span<const State> states);

/// Where the cells of up to two nodes lie, for each joint state of some variables, the first fastest.
/// The states come in blocks that share one list of offsets.
class PairOffsets {
 public:
  using Offsets = std::array<std::size_t, 2>;

  PairOffsets(const Plan& plan, std::span<const VariableId> variables, std::span<const NodeId> nodes);

  [[nodiscard]] std::size_t blocks() const { return blocks_; }
  [[nodiscard]] Offsets start_of(std::size_t block) const;
  [[nodiscard]] std::span<const Offsets> within_block() const { return within_block_; }

 private:
  struct Axis {
    std::size_t states = 0;
    Offsets strides = {};
  };

  std::vector<Offsets> within_block_ = {{0, 0}};
  std::vector<Axis> across_blocks_;
  std::size_t blocks_ = 1;
};

}  // namespace foresum::detail
