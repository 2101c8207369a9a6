#pragma once

#include <cstddef>

#include "kernels/isa.hpp"

// Keeping numbers within a double's range, and knowing when that failed.

namespace foresum::kernels {

/// Four operands this far out still leave 2^700 for the spread within each.
inline bool is_near_one(double value) { return value > 0x1p-80 && value < 0x1p80; }

/// Multiplies `values` by a power of two if they have drifted far from 1, and returns the exponent that
/// undoes it. Most calls read one cell: this only makes underflow rare, and `RangeWatch` catches the rest.
int rescale(double* values, std::size_t count, Isa isa);

/// While it lives, this thread flushes tiny results to zero, so that denormals cannot slow the kernels,
/// and the processor notes any underflow or overflow. Sums of non-negative products that saw neither
/// have their full relative precision. The caller's floating-point mode and flags are put back.
class RangeWatch {
 public:
  RangeWatch();
  RangeWatch(const RangeWatch&) = delete;
  RangeWatch& operator=(const RangeWatch&) = delete;
  ~RangeWatch();

  /// Whether this thread has left the range since the watch began.
  [[nodiscard]] bool tripped() const;

 private:
  unsigned saved_;
};

}  // namespace foresum::kernels
