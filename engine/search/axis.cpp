#include "engine/search/axis.hpp"

#include <type_traits>

namespace foresum::detail::search {
namespace {

/// Calls `body` with the length of a run, as a constant where it is so short that a loop would cost more than its work.
template <class Body>
void with_run(std::size_t run, Body body) {
  switch (run) {
    case 1:
      return body(std::integral_constant<std::size_t, 1>());
    case 2:
      return body(std::integral_constant<std::size_t, 2>());
    case 4:
      return body(std::integral_constant<std::size_t, 4>());
    default:
      return body(run);
  }
}

}  // namespace

Axis axis_of(const Problem& problem, const Term& term, Index variable) {
  Axis axis{problem.states(variable), 1};
  for (std::size_t i = term.scope.size() - 1; term.scope[i] != variable; --i) axis.run *= problem.states(term.scope[i]);
  return axis;
}

void best_by_state(std::span<const double> cells, Axis axis, double* best) {
  with_run(axis.run, [&](auto run) {
    for (std::size_t state = 0; state < axis.states; ++state) {
      double even = kImpossible;  // Two chains of maxima run at twice the rate of one.
      double odd = kImpossible;
      for (std::size_t first = state * run; first < cells.size(); first += axis.block()) {
        for (std::size_t i = 0; i + 1 < run; i += 2) {
          even = std::max(even, cells[first + i]);
          odd = std::max(odd, cells[first + i + 1]);
        }
        if (run % 2 != 0) even = std::max(even, cells[first + run - 1]);
      }
      best[state] = std::max(even, odd);
    }
  });
}

void add_by_state(std::span<double> cells, Axis axis, const double* amounts) {
  with_run(axis.run, [&](auto run) {
    for (std::size_t state = 0; state < axis.states; ++state) {
      const double amount = amounts[state];
      for (std::size_t first = state * run; first < cells.size(); first += axis.block()) {
        for (std::size_t i = 0; i < run; ++i) cells[first + i] += amount;
      }
    }
  });
}

void keep_states(std::vector<double>& cells, Axis axis, std::span<const State> kept) {
  std::size_t count = 0;
  for (std::size_t block = 0; block < cells.size(); block += axis.block()) {
    for (const State state : kept) {
      for (std::size_t i = 0; i < axis.run; ++i) cells[count++] = cells[block + state * axis.run + i];
    }
  }
  cells.resize(count);
}

double take_out_best(std::span<double> scores) {
  const double best = std::ranges::max(scores);
  if (best == kImpossible) return best;
  for (double& score : scores) score -= best;
  return best;
}

double least_lead(std::span<const double> cells, Axis axis, State better, State worse) {
  double least = -kImpossible;
  for (std::size_t block = 0; block < cells.size(); block += axis.block()) {
    for (std::size_t i = block; i < block + axis.run; ++i) {
      const double other = cells[i + worse * axis.run];
      if (other != kImpossible) least = std::min(least, cells[i + better * axis.run] - other);
    }
  }
  return least;
}

std::optional<std::vector<State>> as_function(const Problem& problem, const Term& term, Index argument) {
  const Axis axis = axis_of(problem, term, argument);
  if (term.cells.size() - std::ranges::count(term.cells, kImpossible) > axis.states) return std::nullopt;
  const std::size_t columns = problem.states(term.scope[1]);
  const bool by_row = argument == term.scope[0];
  std::vector<State> values(axis.states);
  std::vector<bool> seen(axis.states);
  for (std::size_t cell = 0; cell < term.cells.size(); ++cell) {
    if (term.cells[cell] == kImpossible) continue;
    const std::size_t state = by_row ? cell / columns : cell % columns;
    if (seen[state]) return std::nullopt;
    seen[state] = true;
    values[state] = static_cast<State>(by_row ? cell % columns : cell / columns);
  }
  return values;
}

}  // namespace foresum::detail::search
