#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/fit/passes/gap_programs.hpp"

namespace foresum::detail::fitting {

/// Runs a program on `rows` of a block, and adds what its tables give to the log-likelihood of `tally`. If that has
/// counts, it adds to them each cell's posterior: the cell times the derivative by it, over the row's probability.
void run_on_rows(const GapProgram& program, const CodedBlock& block, std::span<const std::uint32_t> rows,
                 const Executor& executor, const Stop& stop, Tally& tally);

}  // namespace foresum::detail::fitting
