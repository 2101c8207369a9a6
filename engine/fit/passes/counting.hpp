#pragma once

#include <span>

#include "engine/fit/rows/coded_block.hpp"
#include "engine/model/model.hpp"

namespace foresum::detail::fitting {

/// Adds the weight of each row that has all of `scope` to its cell of `counts`, which is row-major over the scope.
void count_rows(const CodedBlock& block, const Model& model, std::span<const VariableId> scope,
                std::span<double> counts);

}  // namespace foresum::detail::fitting
