#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "engine/search/problem.hpp"

// A term, seen along one of its variables.

namespace foresum::detail::search {

/// The cells are blocks, each of one run for each state.
struct Axis {
  std::size_t states = 1;
  std::size_t run = 1;

  [[nodiscard]] std::size_t block() const { return states * run; }
};

Axis axis_of(const Problem& problem, const Term& term, Index variable);

/// Sets `best` to the greatest cell of each state.
void best_by_state(std::span<const double> cells, Axis axis, double* best);

/// Adds to each cell the amount of its state.
void add_by_state(std::span<double> cells, Axis axis, const double* amounts);

/// Keeps the cells of the states `kept`, which rise.
void keep_states(std::vector<double>& cells, Axis axis, std::span<const State> kept);

/// Takes the greatest of `scores` from each, and returns it.
double take_out_best(std::span<double> scores);

/// The least by which a cell of state `better` passes its like of state `worse`, where that is possible.
double least_lead(std::span<const double> cells, Axis axis, State better, State worse);

/// If each state has one possible cell at most, for each the state of the other variable there. The term has two.
std::optional<std::vector<State>> as_function(const Problem& problem, const Term& term, Index argument);

}  // namespace foresum::detail::search
