#pragma once

#include <cstddef>
#include <cstdint>

// Kernels on whole rows of cells, for steps whose rows are chosen while they run.
// It is compiled under every instruction set, so it holds no code.

namespace foresum::kernels {

enum class Isa : std::uint8_t;

/// Some rows, and the cells of each from `begin` up to `end`, of which there is at least one.
struct RowSpan {
  const double* const* rows;
  std::size_t count;
  std::size_t begin;
  std::size_t end;
};

/// Some rows of a small dense table, each weighted by the product of three factors, which are indexed as the rows are.
struct SmallRows {
  const double* table;  ///< Up to 3 cells after its last row are read, and ignored.
  std::size_t columns;
  std::size_t first;
  std::size_t last;
  const double* factors[3];
};

/// Rows of a dense table, whose terms are each value times the row's weight and some factors. The columns from `begin`
/// up to `end` are a whole number of runs, and along a run each factor is contiguous or constant.
struct Sweep {
  struct Factor {
    const double* cells;
    std::size_t row_cells;
    const std::uint32_t* cell_of_column;  ///< Within a row. Null if that is the column itself.
  };

  const double* values;
  std::size_t columns;
  std::size_t first;
  std::size_t last;
  const double* weights;  ///< Null if all are 1. A row of weight 0 is passed over.
  std::size_t begin;
  std::size_t end;
  std::size_t run;
  Factor contiguous[3];
  std::size_t contiguous_count;
  Factor constant[2];
  std::size_t constant_count;
};

struct RowKernels {
  /// Their weighted sum. It writes whole vectors, so `out` needs room for a multiple of 4 cells. Null in a set
  /// whose vectors are wider.
  void (*small_sum)(const SmallRows& rows, double* out);
  /// out[i] = the sum over the rows of weights[row] times rows[row][i]. 0 with no rows.
  void (*weighted_sum)(const RowSpan& rows, const double* weights, double* out);
  /// out[i] = the product over the rows of rows[row][i]. `out` may be one of them.
  void (*product)(const RowSpan& rows, double* out);
  /// The sum of a[i] times b[i].
  double (*dot)(const double* a, const double* b, std::size_t count);
  /// The sum of a[i].
  double (*sum)(const double* a, std::size_t count);
  /// values[i] /= divisors[i], where 0 / 0 is 0.
  void (*divide)(double* values, const double* divisors, std::size_t count);

  // These three are null in the scalar set.
  /// Adds each term to out[column].
  void (*add_terms)(const Sweep& sweep, double* out);
  /// Writes the sum of each row's terms into `totals`, and the terms into `out`, which lies as the values do and may
  /// be them. Either may be null.
  void (*total_terms)(const Sweep& sweep, double* totals, double* out);
  /// Adds each plain value to its cell of `out`, which lies as the only factor does.
  void (*project)(const Sweep& sweep, double* out);
};

extern const RowKernels scalar_rows;
extern const RowKernels sse2_rows;
extern const RowKernels avx2_rows;
extern const RowKernels avx512_rows;

const RowKernels& row_kernels(Isa isa);

}  // namespace foresum::kernels
