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
consteval KernelFamily family() {
  KernelFamily kernels{};
  if constexpr (C > 0) {
    kernels = family<Op, N, C - 1>();
    Kernel* const by_form = kernels.by_varying[C];
    by_form[static_cast<size_t>(Form::lanes)] = lanes<N, C, Op>;
    by_form[static_cast<size_t>(Form::dot)] = dot<N, C, Op>;
    if (Op == Reduce::sum && N == 2 && C == 1) by_form[static_cast<size_t>(Form::matrix)] = matrix;
    // Eight separate loads cost more to assemble than the wider arithmetic saves.
    if constexpr (kWidth <= 4) by_form[static_cast<size_t>(Form::gathered)] = gathered<N, C, Op>;
  } else {
    for (Kernel& kernel : kernels.by_varying[0]) kernel = lanes<N, 0, Op>;
  }
  return kernels;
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

constinit const KernelSet FORESUM_SET{
    kWidth,
    {{family<Reduce::sum, 1>(), family<Reduce::sum, 2>(), family<Reduce::sum, 3>(), family<Reduce::sum, 4>()},
     {family<Reduce::max, 1>(), family<Reduce::max, 2>(), family<Reduce::max, 3>(), family<Reduce::max, 4>()}},
    sparse,
    largest,
    scale};

}  // namespace foresum::kernels
