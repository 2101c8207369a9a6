// The vector kernels on rows. Built once for each instruction set, under the rules of kernel_set.cpp.

#include "kernels/rows.hpp"
#include "kernels/simd/sweeps.hpp"
#include "kernels/simd/vector.hpp"

namespace foresum::kernels {
namespace {

constexpr size_t kMostVectors = 8;

/// N vectors of the result, held in registers over all rows. The last is moved back to end at `end`.
template <size_t N, bool Weighted>
void row_block(const RowSpan& span, const double* weights, size_t begin, size_t end, double* out) {
  const auto place = [&](size_t k) { return k + 1 < N ? begin + k * kWidth : end - kWidth; };
  Vector totals[N];
  FORESUM_UNROLL
  for (size_t k = 0; k < N; ++k) totals[k] = Vector(Weighted ? 0.0 : 1.0);
  for (size_t row = 0; row < span.count; ++row) {
    const double* const cells = span.rows[row];
    if constexpr (Weighted) {
      const Vector weight(weights[row]);
      FORESUM_UNROLL
      for (size_t k = 0; k < N; ++k) totals[k] = xsimd::fma(weight, load(cells + place(k)), totals[k]);
    } else {
      FORESUM_UNROLL
      for (size_t k = 0; k < N; ++k) totals[k] *= load(cells + place(k));
    }
  }
  FORESUM_UNROLL
  for (size_t k = 0; k < N; ++k) totals[k].store_unaligned(out + place(k));
}

template <bool Weighted>
FORESUM_INLINE void over_rows(const RowSpan& span, const double* weights, double* out) {
  using Block = void (*)(const RowSpan&, const double*, size_t, size_t, double*);
  static constexpr Block kBlocks[kMostVectors]{row_block<1, Weighted>, row_block<2, Weighted>, row_block<3, Weighted>,
                                               row_block<4, Weighted>, row_block<5, Weighted>, row_block<6, Weighted>,
                                               row_block<7, Weighted>, row_block<8, Weighted>};
  size_t begin = span.begin;
  size_t left = (span.end - begin + kWidth - 1) / kWidth;
  // The last block has several vectors, so the one that is moved back overlaps nothing that has been written.
  while (left > kMostVectors) {
    const size_t vectors = left >= 2 * kMostVectors ? kMostVectors : left / 2;
    kBlocks[vectors - 1](span, weights, begin, begin + vectors * kWidth, out);
    begin += vectors * kWidth;
    left -= vectors;
  }
  kBlocks[left - 1](span, weights, begin, span.end, out);
}

template <size_t Cells>
FORESUM_INLINE void small_block(const SmallRows& rows, size_t begin, double* out) {
  constexpr size_t kVectors = (Cells + kWidth - 1) / kWidth;
  Vector totals[kVectors];
  FORESUM_UNROLL
  for (size_t k = 0; k < kVectors; ++k) totals[k] = Vector(0.0);
  const double* cells = rows.table + rows.first * rows.columns + begin;
  for (size_t row = rows.first; row <= rows.last; ++row, cells += rows.columns) {
    const Vector weight(rows.factors[0][row] * rows.factors[1][row] * rows.factors[2][row]);
    FORESUM_UNROLL
    for (size_t k = 0; k < kVectors; ++k) totals[k] = xsimd::fma(weight, load(cells + k * kWidth), totals[k]);
  }
  FORESUM_UNROLL
  for (size_t k = 0; k < kVectors; ++k) totals[k].store_unaligned(out + begin + k * kWidth);
}

void rows_small_sum(const SmallRows& rows, double* out) {
  size_t begin = 0;
  for (; begin + 8 < rows.columns; begin += 12) small_block<12>(rows, begin, out);
  if (begin + 4 < rows.columns) return small_block<8>(rows, begin, out);
  if (begin < rows.columns) small_block<4>(rows, begin, out);
}

void rows_weighted_sum(const RowSpan& span, const double* weights, double* out) {
  span.end - span.begin < kWidth ? scalar_rows.weighted_sum(span, weights, out) : over_rows<true>(span, weights, out);
}

void rows_product(const RowSpan& span, double* out) {
  span.end - span.begin < kWidth ? scalar_rows.product(span, out) : over_rows<false>(span, nullptr, out);
}

template <bool Times>
FORESUM_INLINE double sum_of_terms(const double* a, const double* b, size_t count) {
  const auto add = [&](const Vector& total, size_t i) {
    if constexpr (Times) return xsimd::fma(load(a + i), load(b + i), total);
    return total + load(a + i);
  };
  Vector totals[4]{Vector(0.0), Vector(0.0), Vector(0.0), Vector(0.0)};
  size_t i = 0;
  for (; i + 4 * kWidth <= count; i += 4 * kWidth) {
    FORESUM_UNROLL
    for (size_t k = 0; k < 4; ++k) totals[k] = add(totals[k], i + k * kWidth);
  }
  for (; i + kWidth <= count; i += kWidth) totals[0] = add(totals[0], i);
  double sum = across_lanes<Reduce::sum>((totals[0] + totals[1]) + (totals[2] + totals[3]));
  for (; i < count; ++i) sum += Times ? a[i] * b[i] : a[i];
  return sum;
}

double rows_dot(const double* a, const double* b, size_t count) { return sum_of_terms<true>(a, b, count); }

double rows_sum(const double* a, size_t count) { return sum_of_terms<false>(a, a, count); }

void rows_divide(double* values, const double* divisors, size_t count) {
  size_t i = 0;
  for (; i + kWidth <= count; i += kWidth) {
    const Vector divisor = load(divisors + i);
    (load(values + i) / xsimd::select(divisor == Vector(0.0), Vector(1.0), divisor)).store_unaligned(values + i);
  }
  for (; i < count; ++i) values[i] /= divisors[i] == 0 ? 1 : divisors[i];
}

}  // namespace

constinit const RowKernels FORESUM_ROWS{kWidth <= 4 ? rows_small_sum : nullptr,
                                        rows_weighted_sum,
                                        rows_product,
                                        rows_dot,
                                        rows_sum,
                                        rows_divide,
                                        sweep_add_terms,
                                        sweep_total_terms,
                                        sweep_project};

}  // namespace foresum::kernels
