#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "foresum/id.hpp"

namespace foresum::detail::fitting {

/// A state, in the width that counting is fast with.
using Code = std::uint16_t;
inline constexpr Code kGap = 0xFFFF;
inline constexpr std::size_t kMostStates = kGap - 1;  ///< It leaves room for `null`.

/// Some rows, as states of the variables.
struct CodedBlock {
  static constexpr std::size_t kStep = 64;  ///< Each column may be read up to a multiple of this.

  std::size_t rows = 0;
  std::vector<Code> codes;             ///< Variables by `stride()`.
  std::vector<std::uint8_t> has_gaps;  ///< For each variable.
  std::vector<double> weights;         ///< Empty if all are 1.

  [[nodiscard]] std::size_t stride() const { return (rows + kStep - 1) / kStep * kStep; }
  [[nodiscard]] const Code* column(VariableId variable) const { return codes.data() + variable * stride(); }
  [[nodiscard]] double weight(std::size_t row) const { return weights.empty() ? 1 : weights[row]; }
};

}  // namespace foresum::detail::fitting
