#pragma once

#include "kernels/nest.hpp"

// What the ways of preparing a nest share.

namespace foresum::kernels {

/// The loops of a nest, with the operands in the tile's order. The first axis of each list is the fastest.
struct Loops {
  std::span<const Axis> run;  ///< Needed by a gathered nest only.
  std::span<const Axis> rows;
  std::span<const Axis> terms;
  std::span<const Axis> outer;
};

/// Appends the tables of `nest`, which has its form and the lengths of its run, rows and terms, and counts its tiles.
void write_tables(Nest& nest, const Loops& loops, OffsetPool& pool);

/// The widest set, up to `isa`, whose vector is filled by `length` cells.
inline const KernelSet& widest_for(std::uint32_t length, Isa isa) {
  const Isa filled = length >= 8 ? Isa::avx512 : length >= 4 ? Isa::avx2 : length >= 2 ? Isa::sse2 : Isa::scalar;
  return kernel_set(std::min(isa, filled));
}

}  // namespace foresum::kernels
