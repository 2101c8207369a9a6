#pragma once

#include "engine/search/context.hpp"

namespace foresum::detail::search {

/// The value of a problem whose maximized variables have one possible state each. Where elimination would
/// take more than `bytes`, it adds up the states of a variable one by one.
double total_score(const Context& context, Problem problem, double bytes, Meter& meter);

}  // namespace foresum::detail::search
