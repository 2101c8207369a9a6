#include <algorithm>

#include "engine/search/reduce/reducer.hpp"

namespace foresum::detail::search {

void Reducer::drop_impossible_states(Index variable) {
  std::vector<double>& own = scores(variable);
  if (own.empty()) return;
  problem_.constant += take_out_best(own);
  if (own.size() > 1 && std::ranges::find(own, kImpossible) == own.end()) return;
  std::vector<State> kept;
  for (State state = 0; state < own.size(); ++state) {
    if (own[state] != kImpossible) kept.push_back(state);
  }
  if (kept.empty()) return;
  for (const Index index : terms_of_[variable]) {
    Term& term = problem_.terms[index];
    meter_.count(20 + static_cast<double>(term.cells.size()));
    keep_states(term.cells, axis_of(problem_, term, variable), kept);
    if (kept.size() == 1) std::erase(term.scope, variable);
    changed_.add(index);
  }
  std::erase(own, kImpossible);
  trail_.record(problem_, variable, {&variable, kept.size() > 1 ? 1U : 0U}, kept);
  if (kept.size() > 1) return;
  own.clear();
  terms_of_[variable].clear();
}

bool Reducer::dominates(Index variable, State better, State worse) {
  double lead = scores(variable)[better] - scores(variable)[worse];
  for (const Index index : terms_of_[variable]) {
    const Term& term = problem_.terms[index];
    meter_.count(15 + 2 * static_cast<double>(term.cells.size()) / static_cast<double>(problem_.states(variable)));
    const double least = least_lead(term.cells, axis_of(problem_, term, variable), better, worse);
    if (least == kImpossible) return false;
    lead += least;
  }
  return lead >= -kRounding;
}

void Reducer::drop_dominated_states(Index variable, std::size_t rivals) {
  std::vector<double>& own = scores(variable);
  if (own.empty() || summed(variable) || terms_of_[variable].size() > kTermsOfHub) return;
  const auto drop_if_beaten = [&](State state, State by) {
    if (!dominates(variable, by, state)) return false;
    own[state] = kImpossible;
    narrowed_.add(variable);
    return true;
  };
  const auto best = static_cast<State>(std::ranges::max_element(own) - own.begin());
  rivals_.assign(1, best);
  for (State state = 0; state < own.size(); ++state) {
    if (state == best || own[state] == kImpossible) continue;
    const auto winner = std::ranges::find_if(rivals_, [&](State rival) { return drop_if_beaten(state, rival); });
    if (winner != rivals_.end()) {
      std::rotate(rivals_.begin(), winner, winner + 1);  // It is likely to beat the next state too.
      continue;
    }
    std::erase_if(rivals_, [&](State rival) { return drop_if_beaten(rival, state); });
    if (rivals_.size() < rivals) rivals_.push_back(state);
  }
}

}  // namespace foresum::detail::search
