#pragma once

#include "engine/execute/factor.hpp"

namespace foresum::detail {

/// The magnitude of a computed number, rounded to a double's digits, and how far the true number may be from the
/// computed one. The radius is itself computed in doubles, so it may fall short by a tiny share.
struct Ball {
  Scaled size;
  Scaled radius;
};

}  // namespace foresum::detail
