#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/fit/rows/coded_block.hpp"
#include "engine/fit/rows/reading.hpp"

namespace foresum::detail::fitting {

/// How rows become states.
struct Coding {
  Network network;                   ///< The variables; its arcs and tables do not matter.
  std::vector<std::size_t> columns;  ///< For each variable; `kNoColumn` if it is hidden.
  Missing missing = Missing::unobserved;
  bool open_ends = false;  ///< A number beyond a variable's states takes the outer one.
  double holdout = 0;
  std::uint64_t seed = 0;
};

enum class Subset : std::uint8_t { training, held_out };

/// Where a block stands in the table. It decides which of its rows are held out.
struct BlockPlace {
  std::size_t part = 0;
  std::uint64_t first_row = 0;
};

/// Sets `coded` to the rows of `block` that are in `subset` and have a weight above 0. Cells find their states as
/// those of a table of cases do, so a fitted network reads its own table as it was counted.
void encode(const RowBlock& block, BlockPlace place, const Reading& reading, const Coding& coding, Subset subset,
            CodedBlock& coded);

}  // namespace foresum::detail::fitting
