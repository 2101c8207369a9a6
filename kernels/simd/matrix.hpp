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

constexpr size_t kListedRows = 4;
constexpr size_t kMostListedTerms = 1024;

/// The constant operand in a few rows, from `row` on; the last row stands in for any that are lacking.
struct RowBlock {
  const double* left[kListedRows];

  FORESUM_INLINE RowBlock(const Tile& tile, size_t row) {
    FORESUM_UNROLL
    for (size_t i = 0; i < kListedRows; ++i) {
      left[i] = tile.in[1] + tile.row_in[(row + i < tile.rows ? row + i : tile.rows - 1) * kMaxOperands + 1];
    }
  }

  /// 1 unless the term is zero in all of them.
  FORESUM_INLINE size_t has(const std::uint32_t* term) const {
    std::uint64_t bits = 0;
    FORESUM_UNROLL
    for (const double* row : left) bits |= __builtin_bit_cast(std::uint64_t, row[term[1]]);
    return bits != 0 ? 1 : 0;
  }
};

/// Whether, by a sample, the zeros of the constant operand save more than those of the contiguous one.
inline bool has_sparser_rows(const Tile& tile) {
  constexpr size_t kSamples = 16;
  const auto term_of = [&](size_t sample) {
    const auto fraction = static_cast<std::uint32_t>(sample * 0x9e3779b9);  // The golden ratio spreads them evenly.
    return tile.term_in + (size_t{fraction} * tile.terms >> 32) * kMaxOperands;
  };
  size_t in_rows = 0;
  for (size_t part = 0; part < 3; ++part) {
    const RowBlock block(tile, tile.rows * (2 * part + 1) / 6);
    for (size_t i = 0; i < kSamples; ++i) in_rows += block.has(term_of(part * kSamples + i));
    if (in_rows == (part + 1) * kSamples) return false;
  }
  size_t in_columns = 0;
  for (size_t i = 0; i < 3 * kSamples; ++i) {
    const double* from = tile.in[0] + term_of(i)[0] + (tile.run - kWidestBlock * kWidth) * i / (3 * kSamples);
    in_columns += xsimd::any(load(from) + load(from + (kWidestBlock - 1) * kWidth) > Vector(0.0)) ? 1 : 0;
  }
  return 4 * in_rows < 3 * in_columns;
}

/// Lists, for a few rows at a time, the terms that are not zero in all of them. That too changes no bit of the result.
inline void matrix_by_listed_terms(const Tile& shared) {
  std::uint32_t listed[kMostListedTerms * kMaxOperands];
  Tile tile = shared;
  tile.term_in = listed;
  tile.far = false;
  for (size_t row = 0; row < tile.rows; row += kListedRows) {
    const RowBlock rows(tile, row);
    size_t count = 0;
    for (size_t term = 0; term < shared.terms; ++term) {
      const std::uint32_t* const offsets = shared.term_in + term * kMaxOperands;
      __builtin_memcpy(listed + count * kMaxOperands, offsets, 2 * sizeof(std::uint32_t));
      count += rows.has(offsets);
    }
    tile.terms = count > 0 ? count : 1;  // A term of zeros still has to clear the output.
    const size_t last = row + kListedRows < tile.rows ? row + kListedRows : tile.rows;
    visit_blocks(tile.run, [&](auto block) { direct_columns(tile, row, last, block); });
  }
}

inline void matrix(const Tile& tile) {
  constexpr size_t kLeastWorkToSample = 40000;
  if (size_t{tile.rows} * tile.terms * tile.run >= kLeastWorkToSample && tile.run >= 2 * kWidestBlock * kWidth &&
      tile.terms >= 16 && tile.terms <= kMostListedTerms && has_sparser_rows(tile)) {
    return matrix_by_listed_terms(tile);
  }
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
