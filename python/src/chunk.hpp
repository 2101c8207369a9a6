#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>

namespace foresum::python {

/// Some consecutive cells of a column, where they lie in the memory of NumPy, Arrow or a tuple.
struct Chunk {
  enum class Type {
    unreadable,
    nothing,
    integer,
    natural,
    real,
    decimal,    ///< An integer over `divisor`.
    truth,      ///< A byte each, or with a `width` of 0 a bit.
    time,       ///< Ticks since 1970; `divisor` of them make a second.
    date,       ///< The same, and printed without a time.
    text,       ///< `data` has the offsets into `buffers[0]`.
    text_view,  ///< `data` has Arrow's views into `buffers`.
    object,
  };

  Type type = Type::unreadable;
  std::size_t length = 0;
  const char* data = nullptr;
  std::size_t width = 0;      ///< In bytes.
  std::ptrdiff_t stride = 0;  ///< In bytes.
  std::size_t offset = 0;     ///< Of the first cell, in `data` and in `valid`.
  const std::uint8_t* valid = nullptr;
  const void* const* buffers = nullptr;
  double divisor = 1;
  bool is_utc = false;
  /// If there is one, the cells are places in it, and a negative one is a gap.
  std::shared_ptr<const Chunk> dictionary = {};

  /// Itself, or the dictionary that its cells point into.
  [[nodiscard]] const Chunk& values() const { return dictionary ? dictionary->values() : *this; }

  [[nodiscard]] bool is_valid(std::size_t cell) const {
    return valid == nullptr || (valid[(cell + offset) / 8] >> (cell + offset) % 8 & 1) != 0;
  }

  [[nodiscard]] const char* at(std::size_t cell) const {
    return data + static_cast<std::ptrdiff_t>(cell + offset) * stride;
  }

  /// All of a cell that is no text, with a signed number widened. Of a 16-byte decimal it is the nearest double.
  [[nodiscard]] std::uint64_t bits(std::size_t cell) const {
    const bool is_signed = type != Type::natural && type != Type::real;
    switch (width) {
      case 1:
        return is_signed ? load<std::int8_t>(cell) : load<std::uint8_t>(cell);
      case 2:
        return is_signed ? load<std::int16_t>(cell) : load<std::uint16_t>(cell);
      case 4:
        return is_signed ? load<std::int32_t>(cell) : load<std::uint32_t>(cell);
      case 8:
        return load<std::uint64_t>(cell);
      default:
        return odd_bits(cell);
    }
  }

  /// The text of a valid cell, and how far its memory may be read.
  struct Text {
    std::string_view text;
    const char* end;
  };
  [[nodiscard]] Text text(std::size_t cell) const;

  /// `bits` as Python prints them; empty for NaN and NaT.
  [[nodiscard]] std::string print(std::uint64_t bits) const;

  /// `bits` as a number or as seconds; NaN for NaT. A `float` of 0.1 is 0.1, as it prints.
  [[nodiscard]] double number(std::uint64_t bits) const;

 private:
  template <class Integer>
  [[nodiscard]] std::uint64_t load(std::size_t cell) const {
    Integer value = 0;
    std::memcpy(&value, at(cell), sizeof(value));
    return static_cast<std::uint64_t>(value);
  }

  [[nodiscard]] std::uint64_t odd_bits(std::size_t cell) const;
};

inline Chunk::Text Chunk::text(std::size_t cell) const {
  if (type == Type::text) {
    const auto* const bytes = static_cast<const char*>(buffers[0]);
    const std::uint64_t start = bits(cell);
    return {{bytes + start, bits(cell + 1) - start}, bytes + bits(length)};
  }
  constexpr std::uint32_t kLongestInline = 12;
  struct {
    std::uint32_t size, prefix, buffer, start;
  } view{};
  std::memcpy(&view, at(cell), sizeof(view));
  if (view.size <= kLongestInline) return {{at(cell) + sizeof(view.size), view.size}, at(cell) + sizeof(view)};
  const char* const bytes = static_cast<const char*>(buffers[view.buffer]) + view.start;
  return {{bytes, view.size}, bytes + view.size};
}

}  // namespace foresum::python
