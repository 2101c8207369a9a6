#include "engine/fit/structure/dependence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "engine/fit/passes/counting.hpp"
#include "engine/fit/structure/chance_gain.hpp"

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

/// Sets `sum` to the sum of the pieces of `counts`, which are as long as it.
void add_pieces(std::span<const double> counts, std::span<double> sum) {
  std::ranges::copy(counts.first(sum.size()), sum.begin());
  for (std::size_t start = sum.size(); start < counts.size(); start += sum.size()) {
    for (std::size_t cell = 0; cell < sum.size(); ++cell) sum[cell] += counts[start + cell];
  }
}

/// `counts` is over the first variable of each of `scopes`, and then over the rest, which they share. It is used up.
void append_dependences(std::span<double> counts, std::span<const Scope> scopes, const Model& model,
                        std::vector<Dependence>& dependences) {
  const std::size_t child_states = model.cardinality[scopes[0].back()];
  const auto shared_cells = static_cast<std::size_t>(count_cells(model, std::span(scopes[0]).subspan(1)));
  const std::size_t first = dependences.size();
  std::vector<double> row(shared_cells);
  for (const Scope& scope : scopes) {
    const std::size_t size = counts.size() / model.cardinality[scope.front()];
    double with_parent = 0;
    for (std::size_t start = 0; start < counts.size(); start += size) {
      add_pieces(counts.subspan(start, size), row);
      with_parent += best_log_likelihood(row, child_states);
      for (std::size_t cell = 0; start > 0 && cell < size; ++cell) counts[cell] += counts[start + cell];
    }
    dependences.push_back({with_parent});
    counts = counts.first(size);
  }
  const double without = best_log_likelihood(counts, child_states);
  const double rows = std::accumulate(counts.begin(), counts.end(), 0.0);
  for (Dependence& dependence : std::span(dependences).subspan(first)) dependence = {dependence.gain - without, rows};
}

}  // namespace

/// Counting costs the same for each row whatever the table, so a few parents share one while it is small beside the
/// rows. One with gaps would take rows away from the others.
std::size_t DependenceMeter::countable_together(std::span<const Scope> scopes) const {
  const double most_cells = std::min<double>(kMostSmallCells, rows() / 8);
  const auto shared = std::span(scopes[0]).subspan(1);
  double cells = count_cells(model_, shared);
  std::size_t size = 0;
  for (const Scope& scope : scopes) {
    cells *= model_.cardinality[scope.front()];
    if (cells > most_cells || has_gaps(scope.front())) break;
    if (!std::ranges::equal(std::span(scope).subspan(1), shared)) break;
    ++size;
  }
  return std::max<std::size_t>(size, 1);
}

std::vector<Dependence> DependenceMeter::measure(std::span<const Scope> scopes, bool less_chance) {
  std::vector<Dependence> dependences;
  dependences.reserve(scopes.size());
  while (!scopes.empty()) {
    std::vector<std::span<const Scope>> groups;
    std::vector<Scope> joints;
    for (double cells = 0; !scopes.empty() && cells < kMostLearntCells; scopes = scopes.subspan(groups.back().size())) {
      Scope& joint = joints.emplace_back();
      for (const Scope& scope : groups.emplace_back(scopes.first(countable_together(scopes))))
        joint.push_back(scope.front());
      joint.insert(joint.end(), scopes[0].begin() + 1, scopes[0].end());
      cells += count_cells(model_, joint);
    }
    Tally tally = passes_.count(joints);
    for (std::size_t i = 0; i < groups.size(); ++i) {
      // A table this large has one further parent only.
      const bool is_lowered = less_chance && tally.counts[i].size() > kMostSmallCells;
      const double chance = is_lowered ? chance_gain(tally.counts[i], model_.cardinality[joints[i].front()],
                                                     model_.cardinality[joints[i].back()])
                                       : 0;
      append_dependences(tally.counts[i], groups[i], model_, dependences);
      dependences.back().gain -= chance;
    }
  }
  return dependences;
}

}  // namespace foresum::detail::fitting
