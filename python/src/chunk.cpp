#include "chunk.hpp"

#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <limits>

namespace foresum::python {
namespace {

constexpr std::int64_t kNotATime = std::numeric_limits<std::int64_t>::min();
constexpr double kNotANumber = std::numeric_limits<double>::quiet_NaN();

template <class Number>
std::string shortest(Number number) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr};
}

std::string print_time(const Chunk& chunk, std::int64_t ticks) {
  constexpr std::int64_t kBillion = 1'000'000'000;
  constexpr double kMostSeconds = 1e15;
  if (std::abs(static_cast<double>(ticks) / chunk.divisor) > kMostSeconds) return shortest(ticks);
  std::time_t seconds = 0;
  std::int64_t nanoseconds = 0;
  if (chunk.divisor < 1) {
    seconds = ticks * std::llround(1 / chunk.divisor);
  } else {
    const auto in_a_second = static_cast<std::int64_t>(chunk.divisor);
    seconds = ticks / in_a_second - (ticks % in_a_second < 0 ? 1 : 0);
    nanoseconds = (ticks % in_a_second + in_a_second) % in_a_second * (kBillion / in_a_second);
  }
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  std::array<char, 64> buffer{};
  std::strftime(buffer.data(), buffer.size(), chunk.type == Chunk::Type::date ? "%F" : "%F %T", &parts);
  std::string text = buffer.data();
  if (nanoseconds != 0) text += '.' + shortest(kBillion + nanoseconds).substr(1, nanoseconds % 1000 == 0 ? 6 : 9);
  return chunk.is_utc ? text + "+00:00" : text;
}

}  // namespace

std::uint64_t Chunk::odd_bits(std::size_t cell) const {
  if (width == 0) return static_cast<std::uint8_t>(data[(cell + offset) / 8]) >> (cell + offset) % 8 & 1U;
  __extension__ __int128 wide = 0;
  std::memcpy(&wide, at(cell), sizeof(wide));
  return std::bit_cast<std::uint64_t>(static_cast<double>(wide));
}

std::string Chunk::print(std::uint64_t bits) const {
  const auto integer = static_cast<std::int64_t>(bits);
  switch (type) {
    case Type::integer:
      return shortest(integer);
    case Type::natural:
      return shortest(bits);
    case Type::truth:
      return bits != 0 ? "True" : "False";
    case Type::time:
    case Type::date:
      return integer == kNotATime ? "" : print_time(*this, integer);
    default:
      const double value = number(bits);
      return std::isnan(value) ? "" : shortest(value);
  }
}

double Chunk::number(std::uint64_t bits) const {
  const auto integer = static_cast<std::int64_t>(bits);
  switch (type) {
    case Type::natural:
      return static_cast<double>(bits);
    case Type::real: {
      if (width == sizeof(double)) return std::bit_cast<double>(bits);
      const std::string digits = shortest(std::bit_cast<float>(static_cast<std::uint32_t>(bits)));
      double value = kNotANumber;
      std::from_chars(digits.data(), digits.data() + digits.size(), value);
      return value;
    }
    case Type::decimal:
      return (width > sizeof(bits) ? std::bit_cast<double>(bits) : static_cast<double>(integer)) / divisor;
    case Type::time:
    case Type::date:
      if (integer == kNotATime) return kNotANumber;
      if (divisor < 1) return static_cast<double>(integer) * std::round(1 / divisor);
      // In two parts, since a double cannot hold a count of nanoseconds.
      return static_cast<double>(std::lldiv(integer, std::llround(divisor)).quot) +
             static_cast<double>(integer % std::llround(divisor)) / divisor;
    default:
      return static_cast<double>(integer);
  }
}

}  // namespace foresum::python
