#pragma once

#include <cstdint>
#include <span>

namespace foresum::detail {

/// An integer modulo the prime 2^61 - 1.
class Residue {
 public:
  Residue() = default;
  explicit Residue(std::int64_t value) : value_(static_cast<std::uint64_t>((value % kPrime + kPrime) % kPrime)) {}

  void add_product(const Residue& a, const Residue& b) {
    __extension__ using TwoWords = unsigned __int128;
    const TwoWords sum = TwoWords{a.value_} * b.value_ + value_;
    value_ = (static_cast<std::uint64_t>(sum >> 61) + (static_cast<std::uint64_t>(sum) & kPrime)) % kPrime;
  }

  static std::int64_t rescale(std::span<Residue> /*cells*/) { return 0; }

  [[nodiscard]] bool is_zero() const { return value_ == 0; }

 private:
  static constexpr std::int64_t kPrime = (std::int64_t{1} << 61) - 1;

  std::uint64_t value_ = 0;
};

}  // namespace foresum::detail
