#pragma once

#include "kernels/simd/vector.hpp"

// Matrix products, in blocks of accumulators.

namespace foresum::kernels {
namespace {

/// The terms that a block of a matrix product runs over.
struct Terms {
  const std::uint32_t* offsets;  // `kMaxOperands` apart; of a panel, one apart, and of the constant operand alone.
  size_t count;
  const double* panel;  // The contiguous operand, packed term by term.
  bool resumes;         // The output already holds the sum of earlier terms.
};

/// `Rows` by `Count` accumulators.
template <size_t Rows, bool Packed, size_t Count>
FORESUM_INLINE void matrix_block(const Tile& tile, size_t row, Block<Count> block, const Terms& terms) {
  Vector totals[Rows][Count];
  const double* left[Rows];
  FORESUM_UNROLL
  for (size_t i = 0; i < Rows; ++i) {
    left[i] = tile.in[1] + tile.row_in[(row + i) * kMaxOperands + 1];
    FORESUM_UNROLL
    for (size_t j = 0; j < Count; ++j) totals[i][j] = Vector(0.0);
  }
  if (Packed && terms.resumes) {
    FORESUM_UNROLL
    for (size_t i = 0; i < Rows; ++i) {
      FORESUM_UNROLL
      for (size_t j = 0; j < Count; ++j) totals[i][j] = load(tile.out + tile.row_out[row + i] + block[j]);
    }
  }
  const size_t later_row = row + 16 < tile.rows ? row + 16 : tile.rows - 1;
  const double* const later = tile.in[1] + tile.row_in[later_row * kMaxOperands + 1];
  if (tile.far) {
    // The output of this block is asked for before its sums begin, or, if they are short, that of the next.
    FORESUM_UNROLL
    for (size_t i = 0; i < Rows; ++i) {
      fetch_ahead(tile.out + tile.row_out[row + i] + block.first, Packed ? kWidth : 2 * Count * kWidth, Count);
    }
  }
  constexpr size_t kStep = Packed ? 1 : kMaxOperands;
  const double* panel = terms.panel;
  const std::uint32_t* term = terms.offsets;
  const std::uint32_t* const end = term + terms.count * kStep;
  do {
    Vector right[Count];
    FORESUM_UNROLL
    for (size_t j = 0; j < Count; ++j) right[j] = load(Packed ? panel + j * kWidth : tile.in[0] + term[0] + block[j]);
    FORESUM_UNROLL
    for (size_t i = 0; i < Rows; ++i) {
      const Vector scalar(left[i][term[Packed ? 0 : 1]]);
      FORESUM_UNROLL
      for (size_t j = 0; j < Count; ++j) totals[i][j] = xsimd::fma(scalar, right[j], totals[i][j]);
    }
    if (tile.far) {
      if constexpr (Packed) fetch_ahead(later + term[0], 0, 1);
      if constexpr (!Packed) fetch_ahead(tile.in[0] + term[0] + block.first, Count * kWidth, Count);
    }
    if constexpr (Packed) panel += Count * kWidth;
    term += kStep;
  } while (term != end);
  FORESUM_UNROLL
  for (size_t i = 0; i < Rows; ++i) {
    double* out = tile.out + tile.row_out[row + i];
    FORESUM_UNROLL
    for (size_t j = 0; j < Count; ++j) totals[i][j].store_unaligned(out + block[j]);
  }
}

template <bool Packed, size_t Count>
FORESUM_INLINE void matrix_rows(const Tile& tile, size_t row, size_t last, Block<Count> block, const Terms& terms) {
  if constexpr (Count <= 2 && kWidth == 8) {
    for (; row + 8 <= last; row += 8) matrix_block<8, Packed>(tile, row, block, terms);
  }
  for (; row + 4 <= last; row += 4) matrix_block<4, Packed>(tile, row, block, terms);
  switch (last - row) {
    case 3:
      return matrix_block<3, Packed>(tile, row, block, terms);
    case 2:
      return matrix_block<2, Packed>(tile, row, block, terms);
    case 1:
      return matrix_block<1, Packed>(tile, row, block, terms);
    default:
      return;
  }
}

template <size_t Count>
void direct_columns(const Tile& shared, size_t first_row, size_t last_row, Block<Count> block) {
  const Tile tile = shared;
  matrix_rows<false>(tile, first_row, last_row, block, {tile.term_in, tile.terms, nullptr, false});
}

/// Packs the contiguous operand into panels that fit the nearest cache. A term that is zero across the
/// block is left out, which changes no bit of the result; in real tables most are.
template <size_t Count>
void packed_columns(const Tile& shared, Block<Count> block) {
  constexpr size_t kPanelTerms = 2048 / (Count * kWidth) < 256 ? 2048 / (Count * kWidth) : 256;
  const Tile tile = shared;
  alignas(64) double panel[kPanelTerms * Count * kWidth];
  std::uint32_t offsets[kPanelTerms];
  bool resumes = false;
  for (size_t term = 0; term < tile.terms; resumes = true) {
    size_t count = 0;
    for (; term < tile.terms && count < kPanelTerms; ++term) {
      const double* from = tile.in[0] + tile.term_in[term * kMaxOperands];
      if (tile.far) fetch_ahead(from + block.first, Count * kWidth, Count);
      Vector most(0.0);
      FORESUM_UNROLL
      for (size_t j = 0; j < Count; ++j) {
        const Vector cells = load(from + block[j]);
        cells.store_aligned(panel + (count * Count + j) * kWidth);
        most = xsimd::max(most, cells);
      }
      offsets[count] = tile.term_in[term * kMaxOperands + 1];
      count += xsimd::any(most > Vector(0.0)) ? 1 : 0;
    }
    // With nothing to add, the last term, which is all zeros, still has to clear a fresh output.
    if (count > 0 || !resumes)
      matrix_rows<true>(tile, 0, tile.rows, block, {offsets, count > 0 ? count : 1, panel, resumes});
  }
}

inline void matrix(const Tile& tile) {
  if (tile.rows >= 8 && tile.terms >= 8)
    return visit_blocks(tile.run, [&](auto block) { packed_columns(tile, block); });
  // With few terms the time goes into writing, so a few rows are finished at a time, from end to end.
  const size_t band = tile.run > 2 * kWidestBlock * kWidth ? 8 : tile.rows;
  for (size_t row = 0; row < tile.rows; row += band) {
    const size_t last = row + band < tile.rows ? row + band : tile.rows;
    visit_blocks(tile.run, [&](auto block) { direct_columns(tile, row, last, block); });
  }
}

}  // namespace
}  // namespace foresum::kernels
