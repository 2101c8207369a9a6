#include "kernels/rows.hpp"

#include <array>

#include "kernels/isa.hpp"

namespace foresum::kernels {
namespace {

void plain_small_sum(const SmallRows& rows, double* out) {
  for (std::size_t column = 0; column < rows.columns; ++column) {
    double sum = 0;
    for (std::size_t row = rows.first; row <= rows.last; ++row) {
      sum +=
          rows.factors[0][row] * rows.factors[1][row] * rows.factors[2][row] * rows.table[row * rows.columns + column];
    }
    out[column] = sum;
  }
}

void plain_weighted_sum(const RowSpan& span, const double* weights, double* out) {
  for (std::size_t i = span.begin; i < span.end; ++i) {
    double sum = 0;
    for (std::size_t row = 0; row < span.count; ++row) sum += weights[row] * span.rows[row][i];
    out[i] = sum;
  }
}

void plain_product(const RowSpan& span, double* out) {
  for (std::size_t i = span.begin; i < span.end; ++i) {
    double product = 1;
    for (std::size_t row = 0; row < span.count; ++row) product *= span.rows[row][i];
    out[i] = product;
  }
}

double plain_dot(const double* a, const double* b, std::size_t count) {
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

double plain_sum(const double* a, std::size_t count) {
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += a[i];
  return sum;
}

void plain_divide(double* values, const double* divisors, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) values[i] = divisors[i] == 0 ? 0 : values[i] / divisors[i];
}

}  // namespace

constinit const RowKernels scalar_rows{
    plain_small_sum, plain_weighted_sum, plain_product, plain_dot, plain_sum, plain_divide, nullptr, nullptr, nullptr};

const RowKernels& row_kernels(Isa isa) {
  static constexpr std::array kSets{&scalar_rows, &sse2_rows, &avx2_rows, &avx512_rows};
  return *kSets[static_cast<std::size_t>(isa)];
}

}  // namespace foresum::kernels
