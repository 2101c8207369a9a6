#include "kernels/sparse.hpp"

#include <algorithm>
#include <vector>

#include "kernels/odometer.hpp"
#include "kernels/tables.hpp"

namespace foresum::kernels {
namespace {

constexpr std::uint32_t kAmpleSparseRun = 32;
constexpr std::uint32_t kLongestSparseRun = 256;
constexpr std::uint64_t kLeastRowWork = 32;
constexpr std::uint64_t kMostTileWork = 8192;

}  // namespace

SparseNest prepare_sparse(std::span<const Axis> axes, Isa isa, OffsetPool& pool) {
  SparseNest nest;
  Nest& loops = nest.loops;
  loops.form = Form::lanes;
  loops.operands = 2;
  nest.column = *std::ranges::find_if(axes, [](const Axis& axis) { return axis.size > 1 && axis.in[1] == 1; });
  std::vector<Axis> kept;
  std::vector<Axis> reduced;
  for (Axis axis : axes) {
    if (axis.size == 1 || axis.in[1] == 1) continue;
    axis.in[1] /= nest.column.size;
    (axis.out != 0 ? kept : reduced).push_back(axis);
    if (axis.out == 0) loops.terms *= axis.size;
  }

  const auto continues_run = [&](const Axis& axis) {
    return axis.out == loops.run && axis.in[0] == loops.run && axis.in[1] == 0 &&
           (loops.run < kAmpleSparseRun || std::uint64_t{loops.run} * axis.size <= kLongestSparseRun);
  };
  for (auto next = kept.end(); (next = std::ranges::find_if(kept, continues_run)) != kept.end(); kept.erase(next)) {
    loops.run *= next->size;
  }
  // The dense operand is read in order, and each part of it is used up while it is near.
  std::ranges::sort(kept, {}, [](const Axis& axis) { return std::pair(axis.in[0], axis.in[1]); });
  std::ranges::sort(reduced, {}, [](const Axis& axis) { return std::pair(axis.in[0], axis.in[1]); });
  std::size_t row_axes = 0;
  // A row costs its entry in a table, and a tile costs a call; neither matters beside a row of much work.
  const std::uint64_t row_work = std::uint64_t{loops.run} * loops.terms;
  while (row_axes < kept.size() &&
         std::uint64_t{loops.rows} * kept[row_axes].size * std::max(row_work, kLeastRowWork) <= kMostTileWork) {
    loops.rows *= kept[row_axes++].size;
  }
  write_tables(loops, {{}, std::span(kept).first(row_axes), reduced, std::span(kept).subspan(row_axes)}, pool);
  nest.kernel = widest_for(loops.run, isa).sparse;
  return nest;
}

void run_sparse(const SparseNest& nest, const OffsetPool& pool, const double* dense, const SparseRows& table,
                double* out, std::size_t first, std::size_t last) {
  SparseTile tile{blank_tile(nest.loops, pool), table, nest.column.size, nest.column.in[0], nest.column.out};
  Odometer odometer(nest.loops, pool, first);
  for (std::size_t index = first; index < last; ++index, odometer.advance()) {
    tile.loops.in[0] = dense + odometer.position().in[0];
    tile.table.starts = table.starts + odometer.position().in[1];
    tile.loops.out = out + odometer.position().out;
    nest.kernel(tile);
  }
}

}  // namespace foresum::kernels
