#include "cli/heap.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>

namespace foresum::cli {
namespace {

constexpr int kHugePage = 2 << 20;

/// Enough for a network of 100,000 variables and its plans, or a small share of a limit on address space.
/// Pages in it that were used once stay resident until the process ends.
int huge_heap_bytes() {
  auto bytes = rlim_t{128} * kHugePage;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) bytes = std::min(bytes, limit.rlim_cur / 32);
  }
  return static_cast<int>(bytes);
}

}  // namespace

void prepare_heap() {
  constexpr int kUsualPad = 128 << 10;
  const int bytes = huge_heap_bytes();
  mallopt(M_MMAP_THRESHOLD, 8 * kHugePage);
  mallopt(M_TRIM_THRESHOLD, bytes + 16 * kHugePage);

  // Grow the heap, mark it, and give back all but the untouched stretch before the first huge page.
  mallopt(M_TOP_PAD, bytes);
  static void* volatile padding = std::malloc(kHugePage);
  mallopt(M_TOP_PAD, kUsualPad);
  if (padding == nullptr) return;
  const std::size_t gap = kHugePage - reinterpret_cast<std::uintptr_t>(padding) % kHugePage;
  madvise(static_cast<char*>(padding) + gap, bytes, MADV_HUGEPAGE);
  if (void* const shrunk = std::realloc(padding, gap); shrunk != nullptr) padding = shrunk;
}

}  // namespace foresum::cli
