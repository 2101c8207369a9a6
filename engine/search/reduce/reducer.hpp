#pragma once

#include <vector>

#include "engine/search/axis.hpp"
#include "engine/search/budget.hpp"
#include "engine/search/reduce/agenda.hpp"
#include "engine/search/trail.hpp"

namespace foresum::detail::search {

/// Scores this close differ by the rounding of earlier shifts.
constexpr double kRounding = 1e-13;

/// Rules that read all terms of a variable pass over one with more, or a change to each term would read them all.
constexpr std::size_t kTermsOfHub = 64;

/// The rules of `reduce`, and what waits for them. A rule that returns a `bool` says whether it applied.
class Reducer {
 public:
  Reducer(Problem& problem, double small_cells, Trail& trail, Meter& meter);

  bool run();

 private:
  std::vector<double>& scores(Index variable) { return problem_.variables[variable].scores; }
  [[nodiscard]] bool summed(Index variable) const { return problem_.variables[variable].summed; }
  void revisit(Index variable);
  void add(Term term);
  void remove(Index term);

  // state_rules.cpp
  void drop_impossible_states(Index variable);
  bool dominates(Index variable, State better, State worse);
  /// Holds each state against up to `rivals` others, beginning with the best.
  void drop_dominated_states(Index variable, std::size_t rivals);

  // term_rules.cpp
  void reduce_term(Index index);
  /// Passes on the states that a term rules out, or all that it says of `variable` if that is apart from the rest.
  void project(Index index, Index variable);
  /// Adds a term to a neighbour that has all its variables, or the other way round.
  bool merge_nested(Index index);

  // variable_rules.cpp
  /// Replaces `variable` by `argument`, if the term over the two makes it a function of that.
  bool substitute(Index index, Index argument, Index variable);
  /// Makes one variable of two maximized ones that are in this term, beside a sum, and in the same other terms.
  bool merge_twins(Index index);
  /// Sets `others_` and `operands_` for eliminating `variable`, unless it is gone, a hub, or must wait for a sum.
  bool gather(Index variable);
  void eliminate_gathered(Index variable);
  /// If it is in one term at most.
  bool eliminate_private(Index variable);
  /// If that leaves `small_cells_` at most, or no more than one of its pairs has.
  bool eliminate_small(Index variable);
  /// Eliminates one summed variable whose result is small but for one long axis, as at the end of a merged chain.
  bool extend_chain();

  Problem& problem_;
  double small_cells_;
  Trail& trail_;
  Meter& meter_;
  std::vector<std::vector<Index>> terms_of_;  // For each variable; rising.
  Agenda narrowed_;                           // Variables whose scores have changed.
  Agenda changed_;                            // Terms.
  Agenda touched_;                            // Variables whose terms have changed,
  Agenda dearer_;                             // and the same again, for eliminations that widen a term.
  std::vector<double> best_;
  std::vector<State> rivals_;
  std::vector<Index> others_;
  std::vector<const Term*> operands_;
};

}  // namespace foresum::detail::search
