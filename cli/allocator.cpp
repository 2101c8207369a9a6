#include "cli/allocator.hpp"

#include <sys/resource.h>

#include <cstdlib>
#include <initializer_list>

// The options of jemalloc, which the command uses where it is installed. The library leaves its host's allocator alone.
//
// A batch of a few milliseconds loses a fifth of its time to the faults and TLB misses of small pages, so the heap asks
// for huge ones. Large blocks are reused like any other, also for small needs, since mapping anew takes longer than
// filling. A further arena would begin on fresh pages, so all threads share one, and keep blocks of up to 256 KiB in
// their own caches.
extern "C" {
const char* malloc_conf =
    "thp:always,metadata_thp:always,oversize_threshold:0,lg_extent_max_active_fit:30,narenas:1,lg_tcache_max:18";
}

namespace foresum::cli {

void widen_heap() {
  constexpr rlim_t kBytes = rlim_t{32} << 20U;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) != 0 || limit.rlim_cur < 64 * kBytes) return;
  }
  void* volatile const block = std::malloc(kBytes);
  std::free(block);
}

}  // namespace foresum::cli
