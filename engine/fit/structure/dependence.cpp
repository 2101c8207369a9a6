#include "engine/fit/structure/dependence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace foresum::detail::fitting {
namespace {

/// n ln n. Most counts are small whole numbers.
double times_logarithm(double count) {
  static const auto kKnown = [] {
    std::array<double, 1024> known{};
    for (std::size_t n = 1; n < known.size(); ++n) known[n] = static_cast<double>(n) * std::log(static_cast<double>(n));
    return known;
  }();
  const auto whole = static_cast<int>(std::min(count, static_cast<double>(kKnown.size() - 1)));
  return whole == count ? kKnown[whole] : count * std::log(count);
}

/// Of a table of counts under its own frequencies, with `states` cells in a row.
double best_log_likelihood(std::span<const double> counts, std::size_t states) {
  double sum = 0;
  for (std::size_t start = 0; start < counts.size(); start += states) {
    double total = 0;
    for (const double count : counts.subspan(start, states)) {
      sum += times_logarithm(count);
      total += count;
    }
    sum -= times_logarithm(total);
  }
  return sum;
}

Dependence dependence_of(std::span<const double> counts, std::size_t parent_states, std::size_t child_states) {
  std::vector<double> without(counts.size() / parent_states);
  for (std::size_t start = 0; start < counts.size(); start += without.size()) {
    for (std::size_t cell = 0; cell < without.size(); ++cell) without[cell] += counts[start + cell];
  }
  return {best_log_likelihood(counts, child_states) - best_log_likelihood(without, child_states),
          std::accumulate(without.begin(), without.end(), 0.0)};
}

}  // namespace

std::vector<Dependence> measure_dependences(std::span<const Scope> scopes, const Model& model, Passes& passes) {
  constexpr double kMostCellsInPass = 2 * kMostLearntCells;
  std::vector<Dependence> dependences;
  dependences.reserve(scopes.size());
  while (!scopes.empty()) {
    std::size_t size = 1;
    double cells = count_cells(model, scopes[0]);
    while (size < scopes.size() && (cells += count_cells(model, scopes[size])) <= kMostCellsInPass) ++size;
    const Tally tally = passes.count({scopes.begin(), scopes.begin() + static_cast<std::ptrdiff_t>(size)});
    for (std::size_t i = 0; i < size; ++i) {
      dependences.push_back(
          dependence_of(tally.counts[i], model.cardinality[scopes[i].front()], model.cardinality[scopes[i].back()]));
    }
    scopes = scopes.subspan(size);
  }
  return dependences;
}

}  // namespace foresum::detail::fitting
