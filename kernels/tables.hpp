#pragma once

#include "kernels/odometer.hpp"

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

/// Makes room for those tables.
inline TablePlaces place_tables(Nest& nest, OffsetPool& pool) {
  nest.offsets = pool.size();
  const TablePlaces places = table_places(nest);
  pool.resize(places.lane_in + (nest.form == Form::gathered ? std::size_t{nest.run} * kMaxOperands : 0));
  return places;
}

/// Lists the operands' offsets at all combinations of `axes`, the first fastest.
[[gnu::always_inline]] inline void tabulate(std::span<const Axis> axes, std::uint32_t* words) {
  using Offsets = std::uint32_t __attribute__((vector_size(4 * kMaxOperands), aligned(4), may_alias));
  auto* const first = reinterpret_cast<Offsets*>(words);
  Offsets last{};
  *first = last;
  if (axes.empty()) return;
  const auto strides = [](const Axis& axis) { return *reinterpret_cast<const Offsets*>(axis.in.data()); };
  // The first axis is summed in a register: through memory, each entry would wait for the one before.
  Offsets* end = first + 1;
  const Offsets step = strides(axes[0]);
  for (const Offsets* const stop = first + axes[0].size; end != stop; ++end) *end = last += step;
  for (const Axis& axis : axes.subspan(1)) {
    const Offsets stride = strides(axis);
    const Offsets* const stop = first + (end - first) * axis.size;
    for (const Offsets* from = first; end != stop; ++end) *end = *from++ + stride;
  }
}

/// Lists 0, `step`, twice `step`, and so on.
inline void tabulate_steps(std::size_t count, std::uint32_t step, std::uint32_t* words) {
  for (std::uint32_t offset = 0; count > 0; --count, offset += step) *words++ = offset;
}

/// The widest set, up to `isa`, whose vector is filled by `length` cells.
inline const KernelSet& widest_for(std::uint32_t length, Isa isa) {
  const Isa filled = length >= 8 ? Isa::avx512 : length >= 4 ? Isa::avx2 : length >= 2 ? Isa::sse2 : Isa::scalar;
  return kernel_set(std::min(isa, filled));
}

}  // namespace foresum::kernels
