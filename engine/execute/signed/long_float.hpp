#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>

#include "engine/execute/signed/ball.hpp"

namespace foresum::detail {

/// A number with a mantissa of `Words` times 64 bits and an exponent of its own, and a bound on its error.
/// Every operation truncates.
template <int Words>
class LongFloat {
 public:
  static constexpr int kWords = Words;

  LongFloat() = default;
  explicit LongFloat(double value) {
    if (value == 0) return;
    int exponent = 0;
    value_.words.back() = static_cast<std::uint64_t>(std::frexp(std::abs(value), &exponent) * 0x1p64);
    value_.exponent = exponent;
    value_.negative = value < 0;
  }

  void add_product(const LongFloat& a, const LongFloat& b) {
    const Scaled a_size = a.value_.size();
    const Scaled b_size = b.value_.size();
    const Scaled roundoff{1, std::max(a_size.exponent + b_size.exponent, value_.exponent) + 4 - 64 * Words};
    radius_ =
        sum_of(radius_, times(a_size, b.radius_), times(a.radius_, b_size), times(a.radius_, b.radius_), roundoff);
    if (a.value_.is_zero() || b.value_.is_zero()) return;
    const Value term = product(a.value_, b.value_);
    value_ = value_.is_zero() ? term : is_smaller(value_, term) ? sum(term, value_) : sum(value_, term);
  }

  static std::int64_t rescale(std::span<LongFloat> /*cells*/) { return 0; }

  [[nodiscard]] Ball ball() const { return {value_.size(), radius_}; }

 private:
  __extension__ using TwoWords = unsigned __int128;
  using Mantissa = std::array<std::uint64_t, Words>;

  /// The exponent of 0. It is below all others, even when any other has been added to it.
  static constexpr std::int64_t kNothing = -(std::int64_t{1} << 60);

  struct Value {
    Mantissa words = {};  // A fraction in [1/2, 1), the least word first; or all 0.
    std::int64_t exponent = kNothing;
    bool negative = false;

    [[nodiscard]] bool is_zero() const { return words.back() == 0; }
    [[nodiscard]] Scaled size() const {
      return {static_cast<double>(static_cast<std::int64_t>(words.back() >> 11)) * 0x1p-53, exponent};
    }
  };

  // The operators of `Scaled` would take longer than the mantissas do.
  static Scaled times(Scaled a, Scaled b) { return {a.mantissa * b.mantissa, a.exponent + b.exponent}; }

  template <class... Terms>
  static Scaled sum_of(Terms... terms) {
    const std::int64_t highest = std::max({terms.exponent...});
    if (highest < kNothing / 2) return {0, kNothing};
    const auto aligned = [&](Scaled term) {
      return term.mantissa * std::bit_cast<double>((1023 - std::min<std::int64_t>(highest - term.exponent, 900)) << 52);
    };
    const auto bits = std::bit_cast<std::int64_t>((aligned(terms) + ...));
    const std::int64_t shift = (bits >> 52) - 1023;
    return {std::bit_cast<double>(bits - shift * (std::int64_t{1} << 52)), highest + shift};
  }

  /// The bits of `words` from number `first` on. Those outside it are 0.
  static Mantissa bits_from(std::span<const std::uint64_t> words, std::int64_t first) {
    const auto word = [&](std::int64_t i) { return i >= 0 && i < std::ssize(words) ? words[i] : 0; };
    Mantissa result;
#pragma GCC unroll 4
    for (int i = 0; i < Words; ++i) {
      const std::int64_t at = (first >> 6) + i;
      result[i] = static_cast<std::uint64_t>((TwoWords{word(at + 1)} << 64 | word(at)) >> (first & 63));
    }
    return result;
  }

  /// The fraction `words`, the least word first, times 2 to the `exponent`.
  static Value truncated(std::span<const std::uint64_t> words, std::int64_t exponent, bool negative) {
    std::int64_t used = std::ssize(words);
    while (used > 0 && words[used - 1] == 0) --used;
    if (used == 0) return {};
    const std::int64_t bits = 64 * used - std::countl_zero(words[used - 1]);
    return {bits_from(words, bits - std::int64_t{64} * Words), exponent + bits - 64 * std::ssize(words), negative};
  }

  static Value product(const Value& a, const Value& b) {
    std::array<std::uint64_t, std::size_t{2} * Words> words = {};
#pragma GCC unroll 4
    for (int i = 0; i < Words; ++i) {
      if (a.words[i] == 0) continue;
      TwoWords carry = 0;
#pragma GCC unroll 4
      for (int j = 0; j < Words; ++j, carry >>= 64) {
        carry += TwoWords{a.words[i]} * b.words[j] + words[i + j];
        words[i + j] = static_cast<std::uint64_t>(carry);
      }
      words[i + Words] = static_cast<std::uint64_t>(carry);
    }
    const std::uint64_t shift = ~words.back() >> 63;  // The product of two such fractions is at least 1/4.
    Value result{{}, a.exponent + b.exponent - static_cast<std::int64_t>(shift), a.negative != b.negative};
#pragma GCC unroll 4
    for (int i = 0; i < Words; ++i) result.words[i] = words[Words + i] << shift | (words[Words + i - 1] >> 63 & shift);
    return result;
  }

  static bool is_smaller(const Value& a, const Value& b) {
    if (a.exponent != b.exponent) return a.exponent < b.exponent;
    return std::lexicographical_compare(a.words.rbegin(), a.words.rend(), b.words.rbegin(), b.words.rend());
  }

  static Value sum(const Value& larger, const Value& smaller) {
    const Mantissa aligned = bits_from(smaller.words, larger.exponent - smaller.exponent);
    const bool subtract = larger.negative != smaller.negative;  // By adding the two's complement.
    std::array<std::uint64_t, Words + 1> words;
    TwoWords carry = subtract ? 1 : 0;
#pragma GCC unroll 4
    for (int i = 0; i < Words; ++i, carry >>= 64) {
      carry += TwoWords{larger.words[i]} + (subtract ? ~aligned[i] : aligned[i]);
      words[i] = static_cast<std::uint64_t>(carry);
    }
    words.back() = subtract ? 0 : static_cast<std::uint64_t>(carry);
    return truncated(words, larger.exponent + 64, larger.negative);
  }

  Value value_;
  Scaled radius_ = {0, kNothing};
};

}  // namespace foresum::detail
