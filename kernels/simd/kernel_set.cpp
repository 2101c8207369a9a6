// The vector kernels. Built once for each instruction set, with FORESUM_ARCH and FORESUM_SET defined.
//
// All of it is in an anonymous namespace and it calls no inline function of the standard library, so the
// linker cannot hand code of a wide set to a caller of a narrow one.
//
// No kernel reads or writes past a run: its last vector is moved back to end where the run ends.

#include "kernels/simd/dot.hpp"
#include "kernels/simd/gathered.hpp"
#include "kernels/simd/lanes.hpp"
#include "kernels/simd/matrix.hpp"
#include "kernels/simd/sparse.hpp"

namespace foresum::kernels {
namespace {

template <Reduce Op, size_t N, size_t C = N>
Kernel with_operands(Form form, size_t varying) {
  if constexpr (C > 0) {
    if (varying < C) return with_operands<Op, N, C - 1>(form, varying);
    if (form != Form::gathered) return form == Form::dot ? dot<N, C, Op> : lanes<N, C, Op>;
    // Eight separate loads cost more to assemble than the wider arithmetic saves.
    if constexpr (kWidth <= 4) return gathered<N, C, Op>;
    return nullptr;
  } else {
    return lanes<N, 0, Op>;
  }
}

template <Reduce Op>
Kernel with_reduce(Form form, size_t operands, size_t varying) {
  switch (operands) {
    case 1:
      return with_operands<Op, 1>(form, varying);
    case 2:
      return with_operands<Op, 2>(form, varying);
    case 3:
      return with_operands<Op, 3>(form, varying);
    default:
      return with_operands<Op, 4>(form, varying);
  }
}

Kernel kernel(Form form, Reduce reduce, size_t operands, size_t varying) {
  if (form == Form::matrix) return matrix;
  return reduce == Reduce::sum ? with_reduce<Reduce::sum>(form, operands, varying)
                               : with_reduce<Reduce::max>(form, operands, varying);
}

double largest(const double* values, size_t count) {
  Vector most(0.0);
  size_t i = 0;
  for (; i + kWidth <= count; i += kWidth) most = xsimd::max(most, load(values + i));
  double result = across_lanes<Reduce::max>(most);
  for (; i < count; ++i) result = values[i] > result ? values[i] : result;
  return result;
}

void scale(double* values, size_t count, double factor) {
  size_t i = 0;
  for (; i + kWidth <= count; i += kWidth) (load(values + i) * Vector(factor)).store_unaligned(values + i);
  for (; i < count; ++i) values[i] *= factor;
}

}  // namespace

const KernelSet FORESUM_SET{kWidth, kernel, sparse, largest, scale};

}  // namespace foresum::kernels
