#include "engine/fit/passes/passes.hpp"

namespace foresum::detail::fitting {

void Tally::merge(const Tally& later) {
  counts.resize(later.counts.size());
  for (std::size_t i = 0; i < counts.size(); ++i) {
    counts[i].resize(later.counts[i].size());
    for (std::size_t cell = 0; cell < counts[i].size(); ++cell) counts[i][cell] += later.counts[i][cell];
  }
  rows += later.rows;
  log_likelihood += later.log_likelihood;
  has_gaps.resize(later.has_gaps.size());
  for (std::size_t i = 0; i < has_gaps.size(); ++i) has_gaps[i] |= later.has_gaps[i];
}

}  // namespace foresum::detail::fitting
