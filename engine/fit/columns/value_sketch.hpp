#pragma once

#include <cstddef>
#include <vector>

namespace foresum::detail::fitting {

struct WeightedValue {
  double value = 0;
  double weight = 0;
};

/// The values of a column and their weights, in bounded memory. Once there are too many, light neighbours pool their
/// weights in one of them. The least, the greatest and all frequent values stay.
struct ValueSketch {
  std::vector<WeightedValue> values;  ///< Rising.
  bool is_exact = true;
  bool has_repeats = false;  ///< Some value was seen twice. An inexact sketch may miss that.

  /// Adds `more`, in any order, and keeps at most `most` values, which must be 8 or more.
  void add(std::vector<WeightedValue> more, std::size_t most);
};

}  // namespace foresum::detail::fitting
