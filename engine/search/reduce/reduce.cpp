#include "engine/search/reduce/reduce.hpp"

#include <utility>

#include "engine/search/reduce/reducer.hpp"

namespace foresum::detail::search {

Reducer::Reducer(Problem& problem, double small_cells, Trail& trail, Meter& meter)
    : problem_(problem),
      small_cells_(small_cells),
      trail_(trail),
      meter_(meter),
      terms_of_(problem.terms_by_variable()) {}

bool Reducer::run() {
  meter_.count(60 * static_cast<double>(problem_.variables.size() + problem_.terms.size()));
  for (Index variable = 0; variable < problem_.variables.size(); ++variable) {
    narrowed_.add(variable);
    if (terms_of_[variable].empty()) revisit(variable);
  }
  for (Index term = 0; term < problem_.terms.size(); ++term) {
    if (!problem_.terms[term].reduced) changed_.add(term);
  }
  // The rules that only take away come before those that make new terms.
  while (problem_.constant != kImpossible) {
    if (!narrowed_.empty()) {
      drop_impossible_states(narrowed_.take());
    } else if (!changed_.empty()) {
      reduce_term(changed_.take());
    } else if (!touched_.empty()) {
      const Index variable = touched_.take();
      if (!eliminate_private(variable)) drop_dominated_states(variable, 1);
    } else if (!dearer_.empty()) {
      eliminate_small(dearer_.take());
    } else if (!extend_chain()) {
      compact(problem_);
      return true;
    }
  }
  return false;
}

void Reducer::revisit(Index variable) {
  touched_.add(variable);
  dearer_.add(variable);
}

void Reducer::add(Term term) {
  for (const Index variable : term.scope) terms_of_[variable].push_back(problem_.terms.size());
  changed_.add(problem_.terms.size());
  problem_.terms.push_back(std::move(term));
}

void Reducer::remove(Index term) {
  for (const Index variable : problem_.terms[term].scope) {
    meter_.count(static_cast<double>(terms_of_[variable].size()) / 2);
    std::erase(terms_of_[variable], term);
    revisit(variable);
  }
  problem_.terms[term] = {};
}

bool reduce(Problem& problem, double small_cells, Trail& trail, Meter& meter) {
  return Reducer(problem, small_cells, trail, meter).run();
}

}  // namespace foresum::detail::search
