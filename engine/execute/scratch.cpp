#include "engine/execute/scratch.hpp"

#include <algorithm>
#include <bit>
#include <new>

namespace foresum::detail {

/// It grows in few steps, since moving costs its pages again.
void Scratch::grow(std::size_t cells) {
  constexpr std::size_t kCacheLine = 64;
  constexpr std::size_t kSmallArena = std::size_t{16} << 10;
  const std::size_t bytes = std::max(kSmallArena, std::bit_ceil(cells * sizeof(double) * 3 / 2));
  void* const memory = std::aligned_alloc(kCacheLine, bytes);
  if (memory == nullptr) throw std::bad_alloc();
  arena_.reset(static_cast<double*>(memory));
  capacity_ = bytes / sizeof(double);
}

}  // namespace foresum::detail
