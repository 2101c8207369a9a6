#pragma once

#include <cstddef>
#include <span>

namespace foresum::detail::fitting {

/// The gain in log-likelihood that the first axis of `counts` would show, on average, if it told nothing of the last
/// given those between. It is 0 unless the counts are whole, since other weights do not say how many rows there were.
double chance_gain(std::span<const double> counts, std::size_t parent_states, std::size_t child_states);

}  // namespace foresum::detail::fitting
