#pragma once

#include <span>
#include <vector>

#include "engine/model/model.hpp"

namespace foresum::detail {

/// The parameters of `NetworkBuilder::set_noisy_max`.
struct NoisyMax {
  std::vector<std::vector<double>> effects;
  std::vector<double> leak;
  /// A full table has since taken the node's place. Its helper variables remain, with nothing below them.
  bool replaced = false;
};

/// Whether the leak is anything but the weakest state for certain.
bool has_leak(const NoisyMax& node);

/// Whether folding the leak into the first parent's table would take an entry below the range of a double.
bool leak_needs_own_link(const NoisyMax& node);

/// Gives `child` its table, as the end of a chain of helper variables that are appended to `model`.
/// The i-th helper is the strongest state drawn by the leak and the first i parents.
/// There is one for the leak alone only if it needs its own link.
void decompose(const NoisyMax& node, VariableId child, const std::vector<VariableId>& parents, Model& model);

/// Writes the tables of `chain`, one for each parent. If there is one more, the first is for the leak alone.
void write_chain(const NoisyMax& node, std::span<const VariableId> parents, std::span<const TableId> chain,
                 Model& model);

/// The tables that `decompose` made for `child`, in the order of their helpers. The last is the child's own.
std::vector<TableId> chain_of(const Model& model, VariableId child);

/// The full table of the node, whose size the caller has checked.
std::vector<double> expand(const NoisyMax& node);

}  // namespace foresum::detail
