#pragma once

namespace foresum::cli {

/// Makes the heap take one wide stretch of addresses, unless those are scarce; no page is touched. Grown by a few MiB
/// at a time, half of it would lie on the small pages at the ends of each piece.
void widen_heap();

}  // namespace foresum::cli
