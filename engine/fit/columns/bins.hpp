#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "engine/fit/columns/value_sketch.hpp"

namespace foresum::detail::fitting {

/// What the values of a numeric column are.
struct Scale {
  bool is_temporal = false;
  double step = 0;  ///< All are multiples of this: 1, or a day. 0 for reals.
};

/// A state for each value.
std::vector<std::string> value_names(const ValueSketch& sketch, Scale scale);

/// At most `most` bins of about equal weight, named after their intervals. A value that weighs as much as a bin gets
/// one of its own. Every number that the sketch has seen lies in one; with `open_ends`, every number does.
std::vector<std::string> bin_names(const ValueSketch& sketch, Scale scale, std::size_t most, bool open_ends);

}  // namespace foresum::detail::fitting
