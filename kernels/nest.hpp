#pragma once

#include <array>
#include <span>

#include "kernels/isa.hpp"
#include "kernels/offset_pool.hpp"
#include "kernels/tile.hpp"

namespace foresum::kernels {

/// One loop of a contraction over strided dense tables of fewer than 2^32 cells.
struct Axis {
  std::uint32_t size = 1;
  std::uint32_t out = 0;                            ///< The stride in the output; 0 if the axis is reduced.
  std::array<std::uint32_t, kMaxOperands> in = {};  ///< The stride in each operand; 0 if it lacks the axis.

  /// A bit for each operand that has the axis.
  [[nodiscard]] unsigned holders() const {
    return (in[0] != 0 ? 1U : 0U) | (in[1] != 0 ? 2U : 0U) | (in[2] != 0 ? 4U : 0U) | (in[3] != 0 ? 8U : 0U);
  }
};

/// out = reduce(the product of the operands). With no reduced axis it is a factor product, and with
/// one operand a marginalization or a copy. The join is never written.
struct Contraction {
  std::span<const Axis> axes;  ///< At most 64, in any order.
  std::size_t operands = 1;
  Reduce reduce = Reduce::sum;
  std::size_t cache_bytes = std::size_t{32} * 1024;  ///< What a tile's reused data should fit in.
};

/// A contraction as loops: tiles, which write different cells and may run in any order or at once.
struct Nest {
  Kernel kernel = nullptr;
  Form form = Form::gathered;
  Reduce reduce = Reduce::sum;
  std::uint8_t operands = 0;
  std::uint8_t varying = 0;  ///< The operands that vary along the run; they take the first places.
  std::uint8_t outer_axes = 0;
  bool far = false;
  std::array<std::uint8_t, kMaxOperands> order = {};  ///< The contraction's operand in each of the tile's places.
  std::uint32_t run = 1;
  std::uint32_t rows = 1;
  std::uint32_t terms = 1;
  std::uint32_t tiles = 1;
  std::size_t offsets = 0;  ///< Where its tables begin in the pool.
};

/// Chooses the loops and the kernel, no wider than `isa`, and appends their tables to `pool`.
/// The tables grow with the product of the reduced axes, so keep that to some thousands.
Nest prepare(const Contraction& contraction, Isa isa, OffsetPool& pool);

/// A contraction whose loops the caller has chosen, to run as one tile into a dense output.
struct SmallContraction {
  std::span<Axis> axes;  ///< Those of the run, the other kept ones, then the reduced ones; each part the fastest first.
  std::size_t run_axes = 0;
  std::size_t kept_axes = 0;
  std::uint32_t run = 1;  ///< The cells of each part.
  std::uint32_t rows = 1;
  std::uint32_t terms = 1;
  unsigned varying = 0;  ///< A bit for each operand that has an axis of the run; a gathered one may have further bits.
  Form form = Form::gathered;  ///< `lanes` if those operands are contiguous along it.
};

/// As `prepare`, with no search. `nest` must be new but for its operands and its reduction. Overwrites the axes,
/// and ignores their strides in the output.
void prepare_small(const SmallContraction& contraction, Isa isa, OffsetPool& pool, Nest& nest);

using Operands = std::array<const double*, kMaxOperands>;

/// Runs the tiles from `first` up to `last`.
void run(const Nest& nest, const OffsetPool& pool, const Operands& in, double* out, std::size_t first,
         std::size_t last);

/// Cells of any magnitude: each is its mantissa times 2 to its exponent.
struct WideOperand {
  const double* mantissas = nullptr;
  const std::int64_t* exponents = nullptr;  ///< Null if all are 0.
};

/// As `run`, one cell at a time, with no underflow or overflow.
void run_wide(const Nest& nest, const OffsetPool& pool, const std::array<WideOperand, kMaxOperands>& in,
              double* mantissas, std::int64_t* exponents, std::size_t first, std::size_t last);

inline const KernelSet& kernel_set(Isa isa) {
  static constexpr std::array kSets{&scalar_set, &sse2_set, &avx2_set, &avx512_set};
  return *kSets[static_cast<std::size_t>(isa)];
}

}  // namespace foresum::kernels
