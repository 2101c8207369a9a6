#pragma once

#include "kernels/simd/vector.hpp"

// Vectors along a run of output cells, for each nonzero of a table.

namespace foresum::kernels {
namespace {

static_assert(kWidestBlock * kWidth <= kSparseBlock);

/// Calls `visit` with the column, the value and the dense operand's run for each nonzero of a tile's row.
template <class Visit>
FORESUM_INLINE void visit_nonzeros(const SparseTile& tile, size_t row, const Visit& visit) {
  const std::uint32_t* const of_row = tile.loops.row_in + row * kMaxOperands;
  const std::uint32_t* term = tile.loops.term_in;
  for (const std::uint32_t* const end = term + tile.loops.terms * kMaxOperands; term != end; term += kMaxOperands) {
    const double* const dense = tile.loops.in[0] + of_row[0] + term[0];
    const std::uint32_t* const start = tile.table.starts + of_row[1] + term[1];
    for (size_t i = start[0], last = start[1]; i < last; ++i) {
      const size_t column = tile.table.columns[i];
      visit(column, Vector(tile.table.values[i]), dense + column * tile.column_in);
    }
  }
}

template <size_t Count>
void sparse_summing_columns(const SparseTile& shared, size_t row, Block<Count> block) {
  const SparseTile tile = shared;
  Vector totals[Count];
  FORESUM_UNROLL
  for (size_t j = 0; j < Count; ++j) totals[j] = Vector(0.0);
  visit_nonzeros(tile, row, [&](size_t /*column*/, const Vector& value, const double* dense) {
    FORESUM_UNROLL
    for (size_t j = 0; j < Count; ++j) totals[j] = xsimd::fma(value, load(dense + block[j]), totals[j]);
  });
  FORESUM_UNROLL
  for (size_t j = 0; j < Count; ++j) totals[j].store_unaligned(tile.loops.out + tile.loops.row_out[row] + block[j]);
}

/// The sums grow in the scratch space, where they are aligned and no two vectors overlap.
template <size_t Count>
void sparse_keeping_columns(const SparseTile& shared, size_t row, Block<Count> block) {
  const SparseTile tile = shared;
  visit_nonzeros(tile, row, [&](size_t column, const Vector& value, const double* dense) {
    FORESUM_UNROLL
    for (size_t j = 0; j < Count; ++j) {
      double* const total = tile.scratch + (column * Count + j) * kWidth;
      xsimd::fma(value, load(dense + block[j]), Vector::load_aligned(total)).store_aligned(total);
    }
  });
  double* const out = tile.loops.out + tile.loops.row_out[row];
  for (size_t column = 0; column < tile.columns; ++column) {
    FORESUM_UNROLL
    for (size_t j = 0; j < Count; ++j) {
      double* const total = tile.scratch + (column * Count + j) * kWidth;
      Vector::load_aligned(total).store_unaligned(out + column * tile.column_out + block[j]);
      Vector(0.0).store_aligned(total);
    }
  }
}

inline void sparse(const SparseTile& tile) {
  for (size_t row = 0; row < tile.loops.rows; ++row) {
    visit_blocks(tile.loops.run, [&](auto block) {
      tile.column_out == 0 ? sparse_summing_columns(tile, row, block) : sparse_keeping_columns(tile, row, block);
    });
  }
}

}  // namespace
}  // namespace foresum::kernels
