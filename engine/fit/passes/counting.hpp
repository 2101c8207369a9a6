#pragma once

#include <cstddef>
#include <span>

#include "engine/fit/rows/coded_block.hpp"
#include "engine/model/model.hpp"

namespace foresum::detail::fitting {

/// Rows without weights are counted fastest into a table of up to so many cells.
inline constexpr std::size_t kMostSmallCells = 1024;

/// Adds the weight of each row that has all of `scope` to its cell of `counts`, which is row-major over the scope.
void count_rows(const CodedBlock& block, const Model& model, std::span<const VariableId> scope,
                std::span<double> counts);

}  // namespace foresum::detail::fitting
