#include "engine/io/text/number_writer.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace foresum::detail {
namespace {

// fmt's Dragonbox finds the digits in a fraction of the time that its formatting or std::to_chars take. fmt keeps it
// among its details, so we call it only in the releases that are known to have it.
#if FMT_VERSION >= 80000 && FMT_VERSION < 130000 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define FORESUM_HAS_DRAGONBOX

/// A number below 10^8 as eight digits. It splits the halves of a word at once, then its quarters and eighths;
/// 10486 / 2^20 and 103 / 2^10 divide by 100 and by 10, exactly at these sizes.
[[gnu::always_inline]] inline std::uint64_t eight_digits(std::uint32_t number) {
  std::uint64_t lanes = number / 10'000 | std::uint64_t{number % 10'000} << 32U;
  const std::uint64_t hundreds = (lanes * 10'486 >> 20U) & 0x0000007F0000007F;
  lanes = hundreds | (lanes - 100 * hundreds) << 16U;
  const std::uint64_t tens = (lanes * 103 >> 10U) & 0x000F000F000F000F;
  return (tens | (lanes - 10 * tens) << 8U) + 0x3030303030303030;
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
  const std::array rest{eight_digits(high % kEightDigits),
                        eight_digits(static_cast<std::uint32_t>(padded % kEightDigits))};
  const auto write_rest = [&](char* at) {
    std::memcpy(at, &rest[0], sizeof rest[0]);
    std::memcpy(at + sizeof rest[0], &rest[1], sizeof rest[1]);
  };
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
