#pragma once

#include <cstring>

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
  using Offsets = std::uint32_t __attribute__((vector_size(4 * kMaxOperands)));
  const auto load = [](const std::uint32_t* from) {
    Offsets offsets;
    std::memcpy(&offsets, from, sizeof offsets);
    return offsets;
  };
  const auto store = [](Offsets offsets, std::uint32_t* to) { std::memcpy(to, &offsets, sizeof offsets); };
  Offsets last{};
  store(last, words);
  if (axes.empty()) return;
  // The first axis is summed in a register: through memory, each entry would wait for the one before.
  std::uint32_t* end = words + kMaxOperands;
  const Offsets step = load(axes[0].in.data());
  for (const std::uint32_t* const stop = words + axes[0].size * kMaxOperands; end != stop; end += kMaxOperands) {
    store(last += step, end);
  }
  for (const Axis& axis : axes.subspan(1)) {
    const Offsets stride = load(axis.in.data());
    const std::uint32_t* const stop = words + (end - words) * axis.size;
    for (const std::uint32_t* from = words; end != stop; from += kMaxOperands, end += kMaxOperands) {
      store(load(from) + stride, end);
    }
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
