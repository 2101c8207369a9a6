#include "engine/io/text/number_writer.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace foresum::detail {
namespace {

// fmt's Dragonbox finds the digits in a fraction of the time that its formatting or std::to_chars take. fmt keeps it
// among its details, so we call it only in the releases that are known to have it.
#if FMT_VERSION >= 80000 && FMT_VERSION < 130000 && defined(__SSE2__)
#define FORESUM_HAS_DRAGONBOX

/// Two numbers below 10^8 as eight digits each. Each line splits all lanes in halves; 109951163 / 2^40, 5243 / 2^19 and
/// 6554 / 2^16 divide by 10^4, 100 and 10, exactly at these sizes.
[[gnu::always_inline]] inline __m128i sixteen_digits(std::uint32_t high, std::uint32_t low) {
  const __m128i eights = _mm_set_epi64x(low, high);
  const __m128i first_fours = _mm_srli_epi64(_mm_mul_epu32(eights, _mm_set1_epi32(109'951'163)), 40);
  const __m128i last_fours = _mm_sub_epi64(eights, _mm_mul_epu32(first_fours, _mm_set1_epi32(10'000)));
  const __m128i fours = _mm_or_si128(first_fours, _mm_slli_epi64(last_fours, 32));
  const __m128i first_twos = _mm_srli_epi16(_mm_mulhi_epu16(fours, _mm_set1_epi32(5243)), 3);
  const __m128i last_twos = _mm_sub_epi16(fours, _mm_madd_epi16(first_twos, _mm_set1_epi32(100)));
  const __m128i twos = _mm_or_si128(first_twos, _mm_slli_epi32(last_twos, 16));
  const __m128i tens = _mm_mulhi_epu16(twos, _mm_set1_epi16(6554));
  const __m128i ones = _mm_sub_epi16(twos, _mm_mullo_epi16(tens, _mm_set1_epi16(10)));
  return _mm_or_si128(_mm_or_si128(tens, _mm_slli_epi16(ones, 8)), _mm_set1_epi8('0'));
}

constexpr int kMostDigits = 17;
constexpr auto kPowersOfTen = [] {
  std::array<std::uint64_t, kMostDigits + 1> powers{1};
  for (std::size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
  return powers;
}();

/// `value` is positive, and below 1 or else no whole number. Probabilities come with and without an exponent in no
/// order that could be predicted, so that choice is no branch.
char* write_fraction(char* out, double value) {
  constexpr std::uint64_t kEightDigits = 100'000'000;
  const auto [significand, exponent] = fmt::detail::dragonbox::to_decimal(value);
  const int fewer = static_cast<int>(std::bit_width(significand)) * 1233 >> 12;  // 1233 / 2^12 is about log10(2).
  const int count = fewer + (significand >= kPowersOfTen[fewer] ? 1 : 0);
  const std::uint64_t padded = significand * kPowersOfTen[kMostDigits - count];
  const auto high = static_cast<std::uint32_t>(padded / kEightDigits);
  const auto first = static_cast<char>('0' + high / kEightDigits);
  const __m128i rest = sixteen_digits(high % kEightDigits, static_cast<std::uint32_t>(padded % kEightDigits));
  const auto write_rest = [&](char* at) { std::memcpy(at, &rest, sizeof rest); };
  const int whole = count + exponent;  // The digits before the point; below 0, the zeros after it.

  if (whole > 0) {
    out[0] = first;
    write_rest(out + 2);
    for (int i = 1; i < whole; ++i) out[i] = out[i + 1];
    out[whole] = '.';
    return out + count + 1;
  }
  const int single = count == 1 ? 1 : 0;
  const int plain = whole >= single - 3 ? 1 : 0;  // No longer than with an exponent.
  std::memcpy(out, "0.000000", 8);                // NOLINT(bugprone-not-null-terminated-result)
  out += plain * (2 - whole);
  *out = first;
  write_rest(out + 2 - plain);
  out += count + 1 - (plain | single);

  const auto power = static_cast<unsigned>(1 - whole);
  const int long_power = power >= 100 ? 1 : 0;
  out[0] = 'e';
  out[1] = '-';
  out[2] = static_cast<char>('0' + power / 100);
  out[2 + long_power] = static_cast<char>('0' + power / 10 % 10);
  out[3 + long_power] = static_cast<char>('0' + power % 10);
  return out + static_cast<std::ptrdiff_t>((1 - plain) * (4 + long_power));
}
#endif

}  // namespace

char* write_number(char* out, double value) {
  if (value == 0 || value == 1) {
    *out = value == 0 ? '0' : '1';
    return out + 1;
  }
#ifdef FORESUM_HAS_DRAGONBOX
  const double size = std::abs(value);
  if (size < 1 || (size < 1e15 && size != static_cast<double>(static_cast<std::int64_t>(size)))) {
    *out = '-';
    return write_fraction(value < 0 ? out + 1 : out, size);
  }
#endif
  return std::to_chars(out, out + kNumberBytes, value).ptr;
}

}  // namespace foresum::detail
