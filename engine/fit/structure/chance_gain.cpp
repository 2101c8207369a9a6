#include "engine/fit/structure/chance_gain.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace foresum::detail::fitting {
namespace {

/// The mean of n ln(n / `mean`), for n drawn from a Poisson distribution.
double mean_excess(double mean) {
  constexpr double kLargeMean = 5;
  if (mean == 0) return 0;
  if (mean > kLargeMean) return 0.5 + (1 + 1 / mean) / (12 * mean);
  double sum = -mean * std::log(mean);
  double probability = mean * std::exp(-mean);
  for (int n = 2; probability > 1e-6 * mean; ++n) {
    probability *= mean / n;
    sum += probability * n * std::log(n);
  }
  return sum;
}

}  // namespace

double chance_gain(std::span<const double> counts, std::size_t parent_states, std::size_t child_states) {
  if (std::ranges::any_of(counts, [](double count) { return count != std::floor(count); })) return 0;
  const std::size_t stride = counts.size() / parent_states;
  double gain = 0;
  for (std::size_t start = 0; start < stride; start += child_states) {
    std::vector<double> by_parent(parent_states);
    std::vector<double> by_child(child_states);
    for (std::size_t parent = 0; parent < parent_states; ++parent) {
      for (std::size_t child = 0; child < child_states; ++child) {
        by_parent[parent] += counts[parent * stride + start + child];
        by_child[child] += counts[parent * stride + start + child];
      }
    }
    const double total = std::accumulate(by_child.begin(), by_child.end(), 0.0);
    if (total == 0) continue;
    gain += mean_excess(total);
    for (const double child : by_child) gain -= mean_excess(child);
    for (const double parent : by_parent) {
      gain -= mean_excess(parent);
      for (const double child : by_child) gain += mean_excess(parent * child / total);
    }
  }
  return gain;
}

}  // namespace foresum::detail::fitting
