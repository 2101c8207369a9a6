#include "kernels/tables.hpp"

#include <cstring>

#include "kernels/odometer.hpp"

namespace foresum::kernels {
namespace {

using Offsets = std::uint32_t __attribute__((vector_size(4 * kMaxOperands), aligned(4), may_alias));

/// Lists the operands' offsets at all combinations of `axes`, the first fastest.
[[gnu::always_inline]] inline void tabulate(std::span<const Axis> axes, std::uint32_t* words) {
  auto* const first = reinterpret_cast<Offsets*>(words);
  *first = Offsets{};
  std::size_t count = 1;
  for (const Axis& axis : axes) {
    const Offsets stride = *reinterpret_cast<const Offsets*>(axis.in.data());
    const std::size_t added = count * (axis.size - 1);
    for (std::size_t i = 0; i < added; ++i) first[count + i] = first[i] + stride;
    count += added;
  }
}

void tabulate_output(std::span<const Axis> axes, std::uint32_t* out) {
  *out = 0;
  std::size_t count = 1;
  for (const Axis& axis : axes) {
    const std::uint32_t stride = axis.out;
    const std::size_t added = count * (axis.size - 1);
    for (std::size_t i = 0; i < added; ++i) out[count + i] = out[i] + stride;
    count += added;
  }
}

}  // namespace

void write_tables(Nest& nest, const Loops& loops, OffsetPool& pool) {
  nest.outer_axes = static_cast<std::uint8_t>(loops.outer.size());
  nest.offsets = pool.size();
  const TablePlaces places = table_places(nest);
  const bool gathered = nest.form == Form::gathered;
  pool.resize(places.lane_in + (gathered ? std::size_t{nest.run} * kMaxOperands : 0));
  std::uint32_t* const words = pool.data();
  tabulate(loops.rows, words + places.row_in);
  tabulate(loops.terms, words + places.term_in);
  tabulate_output(loops.rows, words + places.row_out);
  if (gathered) tabulate(loops.run, words + places.lane_in);
  for (std::size_t i = 0; i < loops.outer.size(); ++i) {
    std::memcpy(words + places.outer + i * kWordsPerAxis, &loops.outer[i], sizeof(Axis));
    nest.tiles *= loops.outer[i].size;
  }
}

}  // namespace foresum::kernels
