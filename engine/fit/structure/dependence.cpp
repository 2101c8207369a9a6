#include "engine/fit/structure/dependence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "engine/fit/passes/counting.hpp"
#include "engine/fit/structure/chance_gain.hpp"
#include "support/random.hpp"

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

/// Of a table of counts with `states` cells in a row: the sum of n ln n over its cells, and over the totals of its
/// rows.
struct TableSums {
  double cells = 0;
  double totals = 0;

  void add(std::span<const double> counts, std::size_t states) {
    for (std::size_t start = 0; start < counts.size(); start += states) {
      double total = 0;
      for (const double count : counts.subspan(start, states)) {
        cells += times_logarithm(count);
        total += count;
      }
      totals += times_logarithm(total);
    }
  }
};

/// A dependence is made of the sums of n ln n over four sets of variables: the scope, that less the child, the scope
/// less the further parent, and that less the child.
using FourSums = std::array<double, 4>;

double gain_of(const FourSums& sums) { return (sums[0] - sums[1]) - (sums[2] - sums[3]); }

/// Those four sets, whatever their order. Should two digests agree, an arc is merely misjudged.
std::array<std::uint64_t, 4> digests_of(const Scope& scope) {
  const auto digest = [](VariableId variable) { return Random(variable).next(); };
  std::uint64_t all = 0;
  for (const VariableId variable : scope) all += digest(variable);
  const std::uint64_t family = all - digest(scope.front());
  return {all, all - digest(scope.back()), family, family - digest(scope.back())};
}

/// Sets `sum` to the sum of the pieces of `counts`, which are as long as it.
void add_pieces(std::span<const double> counts, std::span<double> sum) {
  std::ranges::copy(counts.first(sum.size()), sum.begin());
  for (std::size_t start = sum.size(); start < counts.size(); start += sum.size()) {
    for (std::size_t cell = 0; cell < sum.size(); ++cell) sum[cell] += counts[start + cell];
  }
}

/// `counts` is over the first variable of each of `scopes`, and then over the rest, which they share. It is used up.
std::vector<FourSums> sums_of(std::span<double> counts, std::span<const Scope> scopes, const Model& model) {
  const std::size_t child_states = model.cardinality[scopes[0].back()];
  std::vector<double> row(static_cast<std::size_t>(count_cells(model, std::span(scopes[0]).subspan(1))));
  std::vector<FourSums> all;
  all.reserve(scopes.size());
  for (const Scope& scope : scopes) {
    const std::size_t size = counts.size() / model.cardinality[scope.front()];
    TableSums with_parent;
    for (std::size_t start = 0; start < counts.size(); start += size) {
      add_pieces(counts.subspan(start, size), row);
      with_parent.add(row, child_states);
      for (std::size_t cell = 0; start > 0 && cell < size; ++cell) counts[cell] += counts[start + cell];
    }
    all.push_back({with_parent.cells, with_parent.totals});
    counts = counts.first(size);
  }
  TableSums without;
  without.add(counts, child_states);
  for (FourSums& sums : all) sums = {sums[0], sums[1], without.cells, without.totals};
  return all;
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

bool DependenceMeter::is_whole(const Scope& scope) const {
  return std::ranges::none_of(scope, [&](VariableId variable) { return has_gaps(variable); });
}

std::vector<Dependence> DependenceMeter::measure(std::span<const Scope> scopes, bool less_chance) {
  if (less_chance) return count(scopes, true);
  constexpr std::size_t kMostSums = 1 << 20;
  if (sums_.size() > kMostSums) sums_.clear();
  std::vector<Scope> needed;
  for (const Scope& scope : scopes) {
    bool is_needed = !is_whole(scope);
    if (!is_needed) {
      for (const std::uint64_t digest : digests_of(scope)) is_needed |= sums_.try_emplace(digest).second;
    }
    if (is_needed) needed.push_back(scope);
  }
  const std::vector<Dependence> counted = count(needed, false);
  std::vector<Dependence> dependences;
  dependences.reserve(scopes.size());
  std::size_t next = 0;
  for (const Scope& scope : scopes) {
    if (!is_whole(scope)) {
      while (needed[next] != scope) ++next;
      dependences.push_back(counted[next++]);
      continue;
    }
    FourSums sums{};
    std::ranges::transform(digests_of(scope), sums.begin(), [&](std::uint64_t digest) { return *sums_.at(digest); });
    dependences.push_back({gain_of(sums), rows()});
  }
  return dependences;
}

/// Fills in the sums that have been given a place and have no value yet.
void DependenceMeter::keep(const Scope& scope, std::span<const double> sums) {
  const std::array<std::uint64_t, 4> digests = digests_of(scope);
  for (std::size_t i = 0; i < digests.size(); ++i) {
    if (const auto found = sums_.find(digests[i]); found != sums_.end() && !found->second) found->second = sums[i];
  }
}

std::vector<Dependence> DependenceMeter::count(std::span<const Scope> scopes, bool less_chance) {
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
      const double weight = std::accumulate(tally.counts[i].begin(), tally.counts[i].end(), 0.0);
      const std::vector<FourSums> sums = sums_of(tally.counts[i], groups[i], model_);
      for (std::size_t k = 0; k < sums.size(); ++k) {
        dependences.push_back({gain_of(sums[k]) - chance, weight});
        if (is_whole(groups[i][k])) keep(groups[i][k], sums[k]);
      }
    }
  }
  return dependences;
}

}  // namespace foresum::detail::fitting
