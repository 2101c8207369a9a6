#pragma once

#include "kernels/rows.hpp"
#include "kernels/simd/vector.hpp"

// The kernels of a `Sweep`. Each run of each row is a loop of vectors and a tail of single cells.

namespace foresum::kernels {
namespace {

FORESUM_INLINE size_t cell_at(const Sweep::Factor& factor, size_t row, size_t column) {
  return row * factor.row_cells + (factor.cell_of_column == nullptr ? column : factor.cell_of_column[column]);
}

/// The terms of one run of one row, with `Count` contiguous factors.
template <size_t Count>
struct RunOfTerms {
  const double* cells[Count + 1];
  double scale;

  FORESUM_INLINE RunOfTerms(const Sweep& sweep, size_t row, size_t column, double weight) : scale(weight) {
    for (size_t k = 0; k < sweep.constant_count; ++k)
      scale *= sweep.constant[k].cells[cell_at(sweep.constant[k], row, column)];
    FORESUM_UNROLL
    for (size_t k = 0; k != Count; ++k)
      cells[k] = sweep.contiguous[k].cells + cell_at(sweep.contiguous[k], row, column);
    cells[Count] = sweep.values + row * sweep.columns + column;
  }

  FORESUM_INLINE Vector vector(size_t i) const {
    Vector product = load(cells[0] + i);
    FORESUM_UNROLL
    for (size_t k = 1; k <= Count; ++k) product *= load(cells[k] + i);
    return product;
  }

  FORESUM_INLINE double single(size_t i) const {
    double product = cells[0][i];
    FORESUM_UNROLL
    for (size_t k = 1; k <= Count; ++k) product *= cells[k][i];
    return product;
  }
};

template <class Visit>
FORESUM_INLINE void visit_weighted_rows(const Sweep& sweep, const Visit& visit) {
  for (size_t row = sweep.first; row <= sweep.last; ++row) {
    const double weight = sweep.weights == nullptr ? 1 : sweep.weights[row];
    if (weight != 0) visit(row, weight);
  }
}

template <size_t Count>
void add_terms_with(const Sweep& sweep, double* out) {
  const size_t run = sweep.run;
  visit_weighted_rows(sweep, [&](size_t row, double weight) {
    for (size_t column = sweep.begin; column < sweep.end; column += run) {
      const RunOfTerms<Count> terms(sweep, row, column, weight);
      double* const sums = out + column;
      size_t i = 0;
      for (; i + kWidth <= run; i += kWidth)
        xsimd::fma(Vector(terms.scale), terms.vector(i), load(sums + i)).store_unaligned(sums + i);
      for (; i < run; ++i) sums[i] += terms.scale * terms.single(i);
    }
  });
}

template <size_t Count, bool Written>
void total_terms_with(const Sweep& sweep, double* totals, double* out) {
  const size_t run = sweep.run;
  visit_weighted_rows(sweep, [&](size_t row, double weight) {
    Vector total(0.0);
    double tail = 0;
    for (size_t column = sweep.begin; column < sweep.end; column += run) {
      const RunOfTerms<Count> terms(sweep, row, column, weight);
      const size_t start = row * sweep.columns + column;
      size_t i = 0;
      for (; i + kWidth <= run; i += kWidth) {
        const Vector term = Vector(terms.scale) * terms.vector(i);
        if constexpr (Written) term.store_unaligned(out + start + i);
        total += term;
      }
      for (; i < run; ++i) {
        const double term = terms.scale * terms.single(i);
        if constexpr (Written) out[start + i] = term;
        tail += term;
      }
    }
    if (totals != nullptr) totals[row] = across_lanes<Reduce::sum>(total) + tail;
  });
}

void sweep_add_terms(const Sweep& sweep, double* out) {
  static constexpr decltype(&add_terms_with<0>) kForms[]{add_terms_with<0>, add_terms_with<1>, add_terms_with<2>,
                                                         add_terms_with<3>};
  kForms[sweep.contiguous_count](sweep, out);
}

void sweep_total_terms(const Sweep& sweep, double* totals, double* out) {
  static constexpr decltype(&total_terms_with<0, false>) kForms[][2]{
      {total_terms_with<0, false>, total_terms_with<0, true>},
      {total_terms_with<1, false>, total_terms_with<1, true>},
      {total_terms_with<2, false>, total_terms_with<2, true>},
      {total_terms_with<3, false>, total_terms_with<3, true>}};
  kForms[sweep.contiguous_count][out == nullptr ? 0 : 1](sweep, totals, out);
}

void sweep_project(const Sweep& sweep, double* out) {
  const size_t run = sweep.run;
  const bool contiguous = sweep.contiguous_count > 0;
  const Sweep::Factor& layout = contiguous ? sweep.contiguous[0] : sweep.constant[0];
  visit_weighted_rows(sweep, [&](size_t row, double /*weight*/) {
    for (size_t column = sweep.begin; column < sweep.end; column += run) {
      const double* const values = sweep.values + row * sweep.columns + column;
      double* const sums = out + cell_at(layout, row, column);
      size_t i = 0;
      if (contiguous) {
        for (; i + kWidth <= run; i += kWidth) (load(sums + i) + load(values + i)).store_unaligned(sums + i);
        for (; i < run; ++i) sums[i] += values[i];
        continue;
      }
      Vector total(0.0);
      for (; i + kWidth <= run; i += kWidth) total += load(values + i);
      double sum = across_lanes<Reduce::sum>(total);
      for (; i < run; ++i) sum += values[i];
      *sums += sum;
    }
  });
}

}  // namespace
}  // namespace foresum::kernels
