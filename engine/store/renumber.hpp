#pragma once

#include "engine/store/store_image.hpp"

namespace foresum::detail {

/// What `image` stores, in terms of `network`, whose variables have the same names but may have another order and other
/// states. Its values are stale. Throws an `Error` of kind `store` if the variables differ.
StoreContents renumbered_for(const Network& network, const StoreImage& image);

}  // namespace foresum::detail
