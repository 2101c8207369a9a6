#pragma once

#include "kernels/simd/vector.hpp"

// Vectors whose lanes are fetched one by one.

namespace foresum::kernels {
namespace {

template <class V>
FORESUM_INLINE V fetch(const double* from, const size_t* at) {
  if constexpr (V::size == 2) {
    return V{from[at[0]], from[at[1]]};
  } else {
    return V{from[at[0]], from[at[1]], from[at[2]], from[at[3]]};
  }
}

/// One vector of the run, in all rows. `at` holds the lanes' offsets in each of the C operands that vary.
template <size_t N, size_t C, Reduce Op>
FORESUM_INLINE void gathered_rows(const Tile& tile, const size_t (*at)[kWidth], double* out) {
  const std::uint32_t* const end = tile.term_in + tile.terms * kMaxOperands;
  size_t row = 0;
  do {
    const double* in[N];
    find_row<N>(tile, row, in);
    Vector total(0.0);
    const std::uint32_t* term = tile.term_in;
    do {
      const Vector first = fetch<Vector>(in[0] + term[0], at[0]);
      if constexpr (N == 1) {
        total = combine<Op>(total, first);
      } else {
        Vector product = C > 1 ? fetch<Vector>(in[1] + term[1], at[C > 1 ? 1 : 0]) : Vector(in[1][term[1]]);
        FORESUM_UNROLL
        for (size_t k = 2; k < N; ++k)
          product *= k < C ? fetch<Vector>(in[k] + term[k], at[k]) : Vector(in[k][term[k]]);
        total = combine_product<Op>(total, product, first);
      }
      term += kMaxOperands;
    } while (term != end);
    total.store_unaligned(out + tile.row_out[row]);
  } while (++row < tile.rows);
}

template <size_t N, size_t C, Reduce Op>
void gathered(const Tile& tile) {
  for (size_t next = 0; next < tile.run; next += kWidth) {
    const size_t first = next + kWidth <= tile.run ? next : tile.run - kWidth;
    size_t at[N][kWidth];
    FORESUM_UNROLL
    for (size_t k = 0; k < C; ++k) {
      FORESUM_UNROLL
      for (size_t lane = 0; lane < kWidth; ++lane) at[k][lane] = tile.lane_in[(first + lane) * kMaxOperands + k];
    }
    if (N == 1 && tile.terms == 1) {
      const Tile copy = tile;  // The stores cannot change a local.
      for (size_t row = 0; row < copy.rows; ++row) {
        if (copy.far) fetch_ahead(copy.out + first + copy.row_out[row], 16, 1);
        fetch<Vector>(copy.in[0] + copy.row_in[row * kMaxOperands], at[0])
            .store_unaligned(copy.out + first + copy.row_out[row]);
      }
    } else {
      gathered_rows<N, C, Op>(tile, at, tile.out + first);
    }
  }
}

}  // namespace
}  // namespace foresum::kernels
