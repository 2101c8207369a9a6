#pragma once

#include <cstddef>
#include <cstdint>

// What the sets of kernels have in common. It is compiled under every instruction set, so it holds no code.

namespace foresum::kernels {

constexpr std::size_t kMaxOperands = 4;

/// How the terms of an output cell combine. All numbers are non-negative, so both start from 0.
enum class Reduce : std::uint8_t { sum, max };

/// What runs along a vector.
enum class Form : std::uint8_t {
  gathered,  ///< A run of output cells, each lane fetched on its own: any strides will do.
  lanes,     ///< A run of output cells, along which each operand is contiguous or constant.
  matrix,    ///< As `lanes`, for two operands: the contiguous one is the same in all rows, and is reused.
  dot,       ///< A run of terms, along which each operand is contiguous or constant.
};

/// The inner loops of a contraction: rows, times terms, times a run.
struct Tile {
  const double* in[kMaxOperands];  ///< Those that vary along the run come first.
  double* out;
  const std::uint32_t* row_in;   ///< For each row, `kMaxOperands` offsets.
  const std::uint32_t* row_out;  ///< For each row, its offset in the output.
  const std::uint32_t* term_in;  ///< For each term, `kMaxOperands` offsets.
  const std::uint32_t* lane_in;  ///< Of a gathered tile: for each cell of the run, `kMaxOperands` offsets.
  std::uint32_t rows;
  std::uint32_t terms;
  std::uint32_t run;
  std::uint32_t varying;  ///< How many operands vary along the run.
  bool far;               ///< Some table is too large for the core's own cache, so fetching ahead pays.
};

/// The nonzeros of a table, in compressed rows.
struct SparseRows {
  const std::uint32_t* starts;  ///< Where each row begins in the two lists, and where the last ends.
  const std::uint32_t* columns;
  const double* values;
};

/// A tile that sums a dense operand, contiguous along the run, times a sparse one. The offsets of the
/// second operand count its rows, and its columns are one more loop.
struct SparseTile {
  Tile loops;
  SparseRows table;
  std::uint32_t columns;
  std::uint32_t column_in;   ///< The stride of the columns in the dense operand, or 0.
  std::uint32_t column_out;  ///< Their stride in the output, or 0 if they are summed.
};

using Kernel = void (*)(const Tile&);
using SparseKernel = void (*)(const SparseTile&);

/// The kernels for one reduction and one number of operands. Those that no tile can ask for are null.
struct KernelFamily {
  Kernel by_varying[kMaxOperands + 1][4];  ///< Then by form.
};

/// The kernels of one instruction set. A run must fill one vector. A set of more than four lanes gathers nothing.
struct KernelSet {
  std::uint32_t width;                    ///< Doubles in a vector.
  KernelFamily kernels[2][kMaxOperands];  ///< By reduction, and by the number of operands less one.
  SparseKernel sparse;
  double (*largest)(const double* values, std::size_t count);
  void (*scale)(double* values, std::size_t count, double factor);
};

extern const KernelSet scalar_set;
extern const KernelSet sse2_set;
extern const KernelSet avx2_set;
extern const KernelSet avx512_set;

}  // namespace foresum::kernels
