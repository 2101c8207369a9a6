#include "cli/heap.hpp"

#include <malloc.h>
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <new>

namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;

/// The bytes from `memory` to the next start of a huge page.
std::size_t gap_after(const void* memory) { return kHugePage - reinterpret_cast<std::uintptr_t>(memory) % kHugePage; }

}  // namespace

// Large blocks get huge pages: faults on small ones would take a third of a query on a very large network.
void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  void* const memory = std::malloc(bytes > 0 ? bytes : 1);
  if (memory != nullptr && bytes >= 2 * kHugePage) {
    const std::size_t gap = gap_after(memory);
    madvise(static_cast<char*>(memory) + gap, (bytes - gap) / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
  return memory;
}

void* operator new(std::size_t bytes) {
  void* const memory = operator new(bytes, std::nothrow);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, const std::nothrow_t& /*tag*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

namespace foresum::cli {

void prepare_heap() {
  constexpr std::size_t kHugeBytes = 6 * kHugePage;
  mallopt(M_MMAP_THRESHOLD, 8 * kHugePage);
  mallopt(M_TRIM_THRESHOLD, 16 * kHugePage);

  // Grow the heap, mark it, and give back all but the untouched stretch before the first huge page.
  static void* volatile padding = std::malloc(kHugeBytes + kHugePage);
  if (padding == nullptr) return;
  const std::size_t gap = gap_after(padding);
  madvise(static_cast<char*>(padding) + gap, kHugeBytes, MADV_HUGEPAGE);
  if (void* const shrunk = std::realloc(padding, gap); shrunk != nullptr) padding = shrunk;
}

}  // namespace foresum::cli
