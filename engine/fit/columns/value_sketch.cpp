#include "engine/fit/columns/value_sketch.hpp"

#include <algorithm>
#include <limits>

namespace foresum::detail::fitting {
namespace {

/// Pools runs of neighbours that weigh at most `cap` together, in the heaviest of each.
void pool_neighbours(std::vector<WeightedValue>& values, double cap) {
  std::size_t last = 1;
  double heaviest = values[1].weight;
  for (std::size_t i = 2; i + 1 < values.size(); ++i) {
    if (values[last].weight + values[i].weight > cap) {
      values[++last] = values[i];
      heaviest = values[i].weight;
      continue;
    }
    if (values[i].weight > heaviest) values[last].value = values[i].value;
    heaviest = std::max(heaviest, values[i].weight);
    values[last].weight += values[i].weight;
  }
  values[++last] = values.back();
  values.resize(last + 1);
}

/// The weight of the value that has `heavier` others at least as heavy.
double weight_below(const std::vector<WeightedValue>& values, std::size_t heavier) {
  std::vector<double> weights(values.size());
  std::ranges::transform(values, weights.begin(), &WeightedValue::weight);
  const auto place = weights.end() - 1 - static_cast<std::ptrdiff_t>(heavier);
  std::nth_element(weights.begin(), place, weights.end());
  return *place;
}

}  // namespace

void ValueSketch::add(std::vector<WeightedValue> more, std::size_t most) {
  const auto is_less = [](const WeightedValue& a, const WeightedValue& b) { return a.value < b.value; };
  if (!std::is_sorted(more.begin(), more.end(), is_less)) std::sort(more.begin(), more.end(), is_less);
  std::vector<WeightedValue> all(values.size() + more.size());
  std::merge(values.begin(), values.end(), more.begin(), more.end(), all.begin(), is_less);
  values.clear();
  for (const WeightedValue& next : all) {
    if (values.empty() || values.back().value < next.value) {
      values.push_back(next);
    } else {
      values.back().weight += next.weight;
      has_repeats = true;
    }
  }
  if (values.size() <= most) return;
  is_exact = false;
  // The cap grows from the weight that the sketch has room for, so one huge value does not coarsen all others.
  constexpr double kGrowth = 1.25;
  const double least_cap = std::max(weight_below(values, most / 2), std::numeric_limits<double>::min());
  for (double cap = least_cap; values.size() > most; cap *= kGrowth) pool_neighbours(values, cap);
}

}  // namespace foresum::detail::fitting
