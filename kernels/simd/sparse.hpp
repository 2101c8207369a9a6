#pragma once

#include "kernels/simd/vector.hpp"

// Vectors along a run of output cells, for each nonzero of a table.

namespace foresum::kernels {
namespace {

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
FORESUM_INLINE void sparse_summing_block(const SparseTile& tile, size_t row, Block<Count> block) {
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

/// Blocks are wide, since the end of each row of the table is a branch that goes at random.
inline void sparse_summing_columns(const SparseTile& shared) {
  constexpr size_t kBlock = 8;
  const SparseTile tile = shared;
  const size_t tail = (tile.loops.run - 1) / (kBlock * kWidth) * (kBlock * kWidth);
  visit_tail<kBlock>(tail, tile.loops.run, [&](auto tail_block) {
    for (size_t row = 0; row < tile.loops.rows; ++row) {
      for (size_t first = 0; first < tail; first += kBlock * kWidth) {
        sparse_summing_block(tile, row, Block<kBlock>{first, first + (kBlock - 1) * kWidth});
      }
      sparse_summing_block(tile, row, tail_block);
    }
  });
}

/// Each nonzero adds a whole run to its column of the output.
inline void sparse_keeping_columns(const SparseTile& shared) {
  const SparseTile tile = shared;
  const size_t last = tile.loops.run - kWidth;
  for (size_t row = 0; row < tile.loops.rows; ++row) {
    double* const out = tile.loops.out + tile.loops.row_out[row];
    for (size_t column = 0; column < tile.columns; ++column) {
      double* const totals = out + column * tile.column_out;
      for (size_t along = 0; along < last; along += kWidth) Vector(0.0).store_unaligned(totals + along);
      Vector(0.0).store_unaligned(totals + last);
    }
    visit_nonzeros(tile, row, [&](size_t column, const Vector& value, const double* dense) {
      double* const totals = out + column * tile.column_out;
      // The last vector may overlap the one before, so it is read before that is written.
      const Vector at_last = xsimd::fma(value, load(dense + last), load(totals + last));
      for (size_t along = 0; along < last; along += kWidth) {
        xsimd::fma(value, load(dense + along), load(totals + along)).store_unaligned(totals + along);
      }
      at_last.store_unaligned(totals + last);
    });
  }
}

inline void sparse(const SparseTile& tile) {
  tile.column_out == 0 ? sparse_summing_columns(tile) : sparse_keeping_columns(tile);
}

}  // namespace
}  // namespace foresum::kernels
