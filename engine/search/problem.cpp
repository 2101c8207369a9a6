#include "engine/search/problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace foresum::detail::search {

double Problem::cells(std::span<const Index> scope) const {
  double count = 1;
  for (const Index variable : scope) count *= static_cast<double>(states(variable));
  return count;
}

bool Problem::has_sums() const { return std::ranges::any_of(variables, &Unknown::summed); }

std::size_t Problem::bytes() const {
  constexpr std::size_t kItemBytes = 128;  // With the heap's own share.
  std::size_t numbers = 0;
  for (const Unknown& variable : variables) numbers += variable.scores.capacity();
  for (const Term& term : terms) numbers += term.cells.capacity();
  return sizeof(double) * numbers + kItemBytes * (variables.size() + terms.size());
}

double Problem::bound() const {
  auto most = static_cast<double>(constant);
  for (const Unknown& variable : variables) {
    if (variable.summed) most += std::log(static_cast<double>(variable.scores.size()));
  }
  return most;
}

double Problem::cell_at(const Term& term, std::span<const State> at) const {
  std::size_t cell = 0;
  for (const Index variable : term.scope) cell = cell * states(variable) + at[variable];
  return term.cells[cell];
}

double Problem::score_at(std::span<const State> at) const {
  double score = 0;
  for (Index variable = 0; variable < variables.size(); ++variable) score += variables[variable].scores[at[variable]];
  for (const Term& term : terms) score += cell_at(term, at);
  return static_cast<double>(constant + score);
}

std::vector<std::vector<Index>> Problem::terms_by_variable() const {
  constexpr std::size_t kUsualTerms = 6;
  std::vector<std::vector<Index>> lists(variables.size());
  for (std::vector<Index>& list : lists) list.reserve(kUsualTerms);
  for (Index term = 0; term < terms.size(); ++term) {
    for (const Index variable : terms[term].scope) lists[variable].push_back(term);
  }
  return lists;
}

Hypergraph Problem::graph() const {
  Hypergraph graph;
  for (const Unknown& variable : variables) graph.cardinality.push_back(variable.scores.size());
  graph.kept.resize(variables.size());
  for (const Term& term : terms) {
    graph.vertices.insert(graph.vertices.end(), term.scope.begin(), term.scope.end());
    graph.close_edge();
  }
  return graph;
}

void fix(Unknown& variable, State state) {
  const double score = variable.scores[state];
  std::ranges::fill(variable.scores, kImpossible);
  variable.scores[state] = score;
}

void compact(Problem& problem) {
  std::vector<Index> places(problem.variables.size());
  Index count = 0;
  for (Index variable = 0; variable < places.size(); ++variable) {
    places[variable] = count;
    count += problem.states(variable) > 0 ? 1 : 0;
  }
  std::erase_if(problem.variables, [](const Unknown& variable) { return variable.scores.empty(); });
  std::erase_if(problem.terms, [](const Term& term) { return term.cells.empty(); });
  for (Term& term : problem.terms) {
    for (Index& variable : term.scope) variable = places[variable];
  }
}

std::vector<Problem> split_off_parts(Problem& problem) {
  std::vector<Index> leaders(problem.variables.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader = [&](Index variable) {
    while (leaders[variable] != variable) variable = leaders[variable] = leaders[leaders[variable]];
    return variable;
  };
  std::size_t count = leaders.size();
  for (const Term& term : problem.terms) {
    const Index first = leader(term.scope.front());
    for (const Index variable : term.scope) {
      const Index other = leader(variable);
      count -= other != first ? 1 : 0;
      leaders[other] = first;
    }
  }
  if (count <= 1) return {};

  std::vector<Problem> parts(leaders.size());
  std::vector<Index> places(leaders.size());
  for (Index variable = 0; variable < leaders.size(); ++variable) {
    std::vector<Unknown>& members = parts[leader(variable)].variables;
    places[variable] = members.size();
    members.push_back(std::move(problem.variables[variable]));
  }
  for (Term& term : problem.terms) {
    Problem& part = parts[leader(term.scope.front())];
    for (Index& variable : term.scope) variable = places[variable];
    part.terms.push_back(std::move(term));
  }
  const auto largest = std::ranges::max_element(parts, {}, [](const Problem& part) { return part.variables.size(); });
  largest->constant = problem.constant;
  problem = std::exchange(*largest, {});
  std::erase_if(parts, [](const Problem& part) { return part.variables.empty(); });
  return parts;
}

}  // namespace foresum::detail::search
