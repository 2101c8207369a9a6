#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>

#include "engine/execute/signed/ball.hpp"

namespace foresum::detail {

/// A number as the sum of two doubles, with a bound on its error. It needs rounding to nearest.
class DoubleDouble {
 public:
  static constexpr int kWords = 2;

  DoubleDouble() = default;
  explicit DoubleDouble(double value) : high_(value) {}

  /// Both factors must come from a table that was `rescale`d.
  void add_product(const DoubleDouble& a, const DoubleDouble& b) {
    constexpr double kRoundoff = 0x1p-100;  // Of the product and the sum together, against the size of their terms.
    const Pair product = exact_product(a.high_, b.high_);
    radius_ += std::abs(a.high_) * b.radius_ + a.radius_ * (std::abs(b.high_) + b.radius_) +
               kRoundoff * (std::abs(product.high) + std::abs(high_));
    const Pair sum = exact_sum(high_, product.high);
    const Pair result = exact_sum(sum.high, sum.low + (low_ + (product.low + (a.high_ * b.low_ + a.low_ * b.high_))));
    high_ = result.high;
    low_ = result.low;
  }

  /// Divides a table by 2 to the exponent that it returns, and turns cells far below the largest into error, so that
  /// no product of two cells leaves a double's range.
  static std::int64_t rescale(std::span<DoubleDouble> cells) {
    constexpr double kLeast = 0x1p-400;
    double largest = 0;
    for (const DoubleDouble& cell : cells) largest = std::max({largest, std::abs(cell.high_), cell.radius_});
    const int exponent = largest == 0 || (largest > 0x1p-40 && largest < 0x1p40) ? 0 : std::ilogb(largest);
    for (DoubleDouble& cell : cells) {
      const bool exact = cell.radius_ == 0;
      if (exact && cell.high_ == 0) continue;
      if (exponent != 0) {
        for (double* part : {&cell.high_, &cell.low_, &cell.radius_}) *part = std::ldexp(*part, -exponent);
      }
      if (std::abs(cell.high_) < kLeast) {
        cell.high_ = cell.low_ = 0;
        cell.radius_ += 2 * kLeast;
      } else if (!exact) {
        cell.radius_ = std::max(cell.radius_, kLeast);
      }
    }
    return exponent;
  }

  [[nodiscard]] Ball ball() const { return {{std::abs(high_), 0}, {radius_, 0}}; }

 private:
  struct Pair {
    double high;
    double low;
  };

  /// Knuth's two-sum.
  static Pair exact_sum(double a, double b) {
    const double sum = a + b;
    const double of_b = sum - a;
    return {sum, (a - (sum - of_b)) + (b - of_b)};
  }

  /// Dekker's product, since the baseline instruction set has no fused multiply-add.
  static Pair exact_product(double a, double b) {
    const auto halves = [](double value) {
      const double spread = value * (0x1p27 + 1);
      const double high = spread - (spread - value);
      return Pair{high, value - high};
    };
    const Pair x = halves(a);
    const Pair y = halves(b);
    const double product = a * b;
    return {product, ((x.high * y.high - product) + x.high * y.low + x.low * y.high) + x.low * y.low};
  }

  double high_ = 0;
  double low_ = 0;
  double radius_ = 0;
};

}  // namespace foresum::detail
