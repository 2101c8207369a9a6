// The options of jemalloc, which the command uses where it is installed. The library leaves its host's allocator alone.
//
// A batch of a few milliseconds loses a fifth of its time to the faults and TLB misses of small pages, so the heap asks
// for huge ones. Large blocks are reused like any other, since mapping them anew takes longer than filling them.
// Each arena touches a huge page at least, so threads share a few; most calls never get past a thread's own cache.
extern "C" {
const char* malloc_conf = "thp:always,metadata_thp:always,oversize_threshold:0,narenas:4";
}
