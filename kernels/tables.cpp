#include "kernels/tables.hpp"

#include <cstring>

namespace foresum::kernels {
namespace {

void tabulate_output(std::span<const Axis> axes, std::uint32_t* out) {
  *out = 0;
  if (axes.empty()) return;
  std::size_t count = axes[0].size;
  tabulate_steps(count, axes[0].out, out);
  for (const Axis& axis : axes.subspan(1)) {
    const std::uint32_t stride = axis.out;
    const std::size_t added = count * (axis.size - 1);
    for (std::size_t i = 0; i < added; ++i) out[count + i] = out[i] + stride;
    count += added;
  }
}

}  // namespace

void write_tables(Nest& nest, const Loops& loops, OffsetPool& pool) {
  nest.outer_axes = static_cast<std::uint8_t>(loops.outer.size());
  const TablePlaces places = place_tables(nest, pool);
  std::uint32_t* const words = pool.data();
  tabulate(loops.rows, words + places.row_in);
  tabulate(loops.terms, words + places.term_in);
  tabulate_output(loops.rows, words + places.row_out);
  if (nest.form == Form::gathered) tabulate(loops.run, words + places.lane_in);
  for (std::size_t i = 0; i < loops.outer.size(); ++i) {
    std::memcpy(words + places.outer + i * kWordsPerAxis, &loops.outer[i], sizeof(Axis));
    nest.tiles *= loops.outer[i].size;
  }
}

}  // namespace foresum::kernels
