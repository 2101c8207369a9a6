#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <vector>

namespace foresum::detail {

/// Resizes `cells`, whose values do not matter. Fresh memory of some size is asked for as huge pages, since the faults
/// of small ones take longer than the arithmetic on them.
inline void resize_for_overwriting(std::vector<double>& cells, std::size_t count) {
  constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;
  const std::size_t bytes = count * sizeof(double);
  constexpr std::size_t kSomePages = std::size_t{16} << 10;
  if (count > cells.capacity() && bytes > kSomePages) [[unlikely]] {
    // A vector that is being used again will be used yet again, and moving would cost its pages anew.
    const std::size_t room = cells.capacity() > 0 ? 2 * count : count;
    cells = std::vector<double>();
    cells.reserve(room);
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(cells.data()) % kHugePageBytes;
    if (bytes >= skipped + kHugePageBytes) {
      madvise(reinterpret_cast<char*>(cells.data()) + skipped, (bytes - skipped) / kHugePageBytes * kHugePageBytes,
              MADV_HUGEPAGE);
    }
  }
#ifdef MADV_POPULATE_WRITE
  // Small pages come sooner all at once than one by one.
  if (count > cells.size() + 4 * kSomePages / sizeof(double)) [[unlikely]] {
    constexpr std::size_t kPageBytes = 4096;
    char* const fresh = reinterpret_cast<char*>(cells.data() + cells.size());
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(fresh) % kPageBytes;
    madvise(fresh + skipped, ((count - cells.size()) * sizeof(double) - skipped) / kPageBytes * kPageBytes,
            MADV_POPULATE_WRITE);
  }
#endif
  cells.resize(count);
}

}  // namespace foresum::detail
