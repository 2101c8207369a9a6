#include <algorithm>
#include <cmath>

#include "engine/search/join.hpp"
#include "engine/search/reduce/reducer.hpp"

namespace foresum::detail::search {
namespace {

/// Whether the cells of each state are those of `top` plus a constant. `best` has the greatest cell of each state.
bool only_adds(std::span<const double> cells, Axis axis, std::span<const double> best, State top) {
  for (std::size_t block = 0; block < cells.size(); block += axis.block()) {
    for (State state = 0; state < axis.states; ++state) {
      for (std::size_t i = block; i < block + axis.run; ++i) {
        const double expected = cells[i + top * axis.run] + (best[state] - best[top]);
        const double cell = cells[i + state * axis.run];
        if (cell != expected && std::abs(cell - expected) > kRounding) return false;
      }
    }
  }
  return true;
}

}  // namespace

void Reducer::reduce_term(Index index) {
  Term& term = problem_.terms[index];
  if (term.cells.empty()) return;
  meter_.count(static_cast<double>(term.scope.size() * (80 + term.cells.size())));
  term.reduced = true;
  problem_.constant += take_out_best(term.cells);
  if (problem_.constant == kImpossible) return;
  for (std::size_t place = term.scope.size(); place-- > 0;) project(index, term.scope[place]);
  if (term.scope.empty()) return remove(index);
  if (merge_nested(index) || merge_twins(index) || term.scope.size() != 2) return;
  if (!substitute(index, term.scope[0], term.scope[1])) substitute(index, term.scope[1], term.scope[0]);
}

void Reducer::project(Index index, Index variable) {
  Term& term = problem_.terms[index];
  const Axis axis = axis_of(problem_, term, variable);
  best_.resize(axis.states);
  best_by_state(term.cells, axis, best_.data());
  const auto top = static_cast<State>(std::ranges::max_element(best_) - best_.begin());
  const bool apart = only_adds(term.cells, axis, best_, top);
  for (State state = 0; state < axis.states; ++state) {
    if (!apart && best_[state] != kImpossible) continue;
    scores(variable)[state] += best_[state] - best_[top];
    narrowed_.add(variable);
  }
  revisit(variable);
  if (!apart) return;
  keep_states(term.cells, axis, {&top, 1});
  std::erase(term.scope, variable);
  std::erase(terms_of_[variable], index);
}

bool Reducer::merge_nested(Index index) {
  const std::vector<Index>& scope = problem_.terms[index].scope;
  // Nested terms share two variables, so the list of a hub need not be read.
  const Index hub = std::ranges::max(scope, {}, [&](Index variable) { return terms_of_[variable].size(); });
  for (const Index variable : scope) {
    if (variable == hub) continue;
    meter_.count(10 * static_cast<double>(terms_of_[variable].size()));
    for (const Index other : terms_of_[variable]) {
      const bool is_wider = problem_.terms[other].scope.size() > scope.size();
      const Index outer = is_wider ? other : index;
      const Index inner = is_wider ? index : other;
      Term& wide = problem_.terms[outer];
      if (other == index || !std::ranges::includes(wide.scope, problem_.terms[inner].scope)) continue;
      add_term(problem_, problem_.terms[inner], wide.scope, wide.cells);
      remove(inner);
      changed_.add(outer);
      return true;
    }
  }
  return false;
}

}  // namespace foresum::detail::search
