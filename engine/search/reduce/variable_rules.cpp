#include <algorithm>
#include <array>
#include <optional>
#include <tuple>
#include <utility>

#include "engine/search/join.hpp"
#include "engine/search/reduce/reducer.hpp"

namespace foresum::detail::search {
namespace {

/// Lays `term` out anew, with `second` as the axis right after `first`, and takes the two for one.
void fuse_axes(const Problem& problem, Term& term, Index first, Index second) {
  std::vector<Index> axes = term.scope;
  std::erase(axes, second);
  axes.insert(std::ranges::find(axes, first) + 1, second);
  std::vector<double> cells(term.cells.size());
  add_term(problem, term, axes, cells);
  term.cells = std::move(cells);
  std::erase(term.scope, second);
}

}  // namespace

bool Reducer::substitute(Index index, Index argument, Index variable) {
  if ((summed(argument) && !summed(variable)) || problem_.states(argument) > problem_.states(variable)) return false;
  const std::optional<std::vector<State>> values = as_function(problem_, problem_.terms[index], argument);
  if (!values) return false;
  Term link = problem_.terms[index];
  for (double& cell : link.cells) cell = cell == kImpossible ? cell : 0;
  for (State state = 0; state < values->size(); ++state) scores(argument)[state] += scores(variable)[(*values)[state]];
  narrowed_.add(argument);
  for (const Index other : std::exchange(terms_of_[variable], {})) {
    const std::array<const Term*, 2> pair{&link, &problem_.terms[other]};
    std::vector<Index> scope{argument};
    widen_scope(scope, *pair[1], variable);
    meter_.count(300 + 3 * problem_.cells(scope) * static_cast<double>(problem_.states(variable)));
    add(Join(problem_, variable, std::move(scope), pair).eliminate(0));
    remove(other);
  }
  trail_.record(problem_, variable, {&argument, 1}, *values);
  scores(variable).clear();
  return true;
}

bool Reducer::merge_twins(Index index) {
  constexpr std::size_t kMostRivals = 2048;
  const std::vector<Index>& scope = problem_.terms[index].scope;
  if (std::ranges::none_of(scope, [&](Index variable) { return summed(variable); })) return false;
  for (const Index first : scope) {
    const auto twin = std::ranges::find_if(scope, [&](Index other) {
      return other > first && !summed(first) && !summed(other) && terms_of_[other] == terms_of_[first];
    });
    if (twin == scope.end()) continue;
    const Index second = *twin;
    for (const Index term : std::exchange(terms_of_[second], {})) {
      fuse_axes(problem_, problem_.terms[term], first, second);
      changed_.add(term);
    }
    std::vector<double> joint;
    std::vector<State> firsts;
    std::vector<State> seconds;
    for (State a = 0; a < problem_.states(first); ++a) {
      for (State b = 0; b < problem_.states(second); ++b) {
        joint.push_back(scores(first)[a] + scores(second)[b]);
        firsts.push_back(a);
        seconds.push_back(b);
      }
    }
    scores(first) = std::move(joint);
    scores(second).clear();
    trail_.record(problem_, first, {&first, 1}, firsts);
    trail_.record(problem_, second, {&first, 1}, seconds);
    narrowed_.add(first);
    drop_dominated_states(first, kMostRivals);
    return true;
  }
  return false;
}

bool Reducer::gather(Index variable) {
  if (scores(variable).empty() || terms_of_[variable].size() > kTermsOfHub) return false;
  others_.clear();
  operands_.clear();
  for (const Index index : terms_of_[variable]) {
    widen_scope(others_, *operands_.emplace_back(&problem_.terms[index]), variable);
  }
  meter_.count(50 * static_cast<double>(operands_.size()));
  return summed(variable) || std::ranges::none_of(others_, [&](Index other) { return summed(other); });
}

void Reducer::eliminate_gathered(Index variable) {
  const std::size_t passes = operands_.size() + (summed(variable) ? kPassesOfASum : 3);
  meter_.count(500 + problem_.cells(others_) * static_cast<double>(problem_.states(variable) * passes));
  Join join(problem_, variable, others_, operands_);
  join.add_by_state(scores(variable).data());
  if (!summed(variable)) trail_.record(problem_, variable, others_, join.best_states());
  for (const Index index : std::exchange(terms_of_[variable], {})) remove(index);
  add(std::move(join).eliminate(summed(variable) ? 1 : 0));
  scores(variable).clear();
}

bool Reducer::eliminate_private(Index variable) {
  if (terms_of_[variable].size() > 1 || !gather(variable)) return false;
  eliminate_gathered(variable);
  return true;
}

bool Reducer::eliminate_small(Index variable) {
  if (small_cells_ == 0 || !gather(variable)) return false;
  double most_cells = small_cells_;
  for (const Term* term : operands_) {
    if (term->scope.size() == 2) most_cells = std::max(most_cells, static_cast<double>(term->cells.size()));
  }
  if (problem_.cells(others_) > most_cells) return false;
  eliminate_gathered(variable);
  return true;
}

bool Reducer::extend_chain() {
  constexpr double kShortAxes = 4;  // Times `small_cells_`, for all axes but the long one, and for all.
  constexpr double kAllAxes = 2048;
  // The fewest summed neighbours first: there the fewest of the merged states survive.
  std::optional<std::tuple<double, double, Index>> best;
  for (Index variable = 0; variable < problem_.variables.size(); ++variable) {
    if (!summed(variable) || !gather(variable)) continue;
    double sums = 1;
    double longest = 1;
    for (const Index other : others_) {
      const auto states = static_cast<double>(problem_.states(other));
      sums *= summed(other) ? states : 1;
      longest = std::max(longest, summed(other) ? 1 : states);
    }
    const double cells = problem_.cells(others_);
    if (cells > std::min(kShortAxes * longest, kAllAxes) * small_cells_) continue;
    const std::tuple rank{sums, cells, variable};
    if (!best || rank < *best) best = rank;
  }
  if (!best || !gather(std::get<Index>(*best))) return false;
  eliminate_gathered(std::get<Index>(*best));
  return true;
}

}  // namespace foresum::detail::search
