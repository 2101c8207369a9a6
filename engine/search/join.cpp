#include "engine/search/join.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/search/axis.hpp"
#include "support/per_thread.hpp"

namespace foresum::detail::search {
namespace {

/// Sets `offsets` to the cell of `term` at each joint state of `axes`, with its other variables at state 0.
void list_offsets(const Problem& problem, const Term& term, std::span<const Index> axes,
                  std::vector<std::uint32_t>& offsets) {
  offsets.resize(static_cast<std::size_t>(problem.cells(axes)));
  offsets[0] = 0;
  std::size_t count = 1;
  for (std::size_t i = axes.size(); i-- > 0;) {
    const bool has = std::ranges::find(term.scope, axes[i]) != term.scope.end();
    const std::size_t stride = has ? axis_of(problem, term, axes[i]).run : 0;
    for (std::size_t state = 1; state < problem.states(axes[i]); ++state) {
      const auto step = static_cast<std::uint32_t>(state * stride);
      for (std::size_t j = 0; j < count; ++j) offsets[state * count + j] = offsets[j] + step;
    }
    count *= problem.states(axes[i]);
  }
}

}  // namespace

void add_term(const Problem& problem, const Term& term, std::span<const Index> scope, std::span<double> cells) {
  struct Offsets {
    std::vector<std::uint32_t> outer;
    std::vector<std::uint32_t> inner;
  };
  auto& [outer, inner] = per_thread<Offsets>();
  // Two lists of about the root of the cells each.
  std::size_t cut = scope.size();
  for (std::size_t run = 1; cut > 0 && run * run < 4 * cells.size();) run *= problem.states(scope[--cut]);
  list_offsets(problem, term, scope.first(cut), outer);
  list_offsets(problem, term, scope.subspan(cut), inner);
  double* out = cells.data();
  for (const std::uint32_t first : outer) {
    const double* const in = term.cells.data() + first;
    for (const std::uint32_t offset : inner) *out++ += in[offset];
  }
}

void widen_scope(std::vector<Index>& scope, const Term& term, Index left_out) {
  for (const Index variable : term.scope) {
    const auto place = std::ranges::lower_bound(scope, variable);
    if (variable != left_out && (place == scope.end() || *place != variable)) scope.insert(place, variable);
  }
}

Join::Join(const Problem& problem, Index variable, std::vector<Index> others, std::span<const Term* const> terms)
    : states_(problem.states(variable)), others_(std::move(others)) {
  others_.insert(others_.begin(), variable);
  cells_.resize(static_cast<std::size_t>(problem.cells(others_)));
  for (const Term* term : terms) add_term(problem, *term, others_, cells_);
  others_.erase(others_.begin());
}

void Join::best_by_state(double* best) const {
  search::best_by_state(cells_, {states_, cells_.size() / states_}, best);
}

void Join::add_by_state(const double* amounts) {
  search::add_by_state(cells_, {states_, cells_.size() / states_}, amounts);
}

std::vector<State> Join::best_states() const {
  const std::size_t run = cells_.size() / states_;
  std::vector<State> best(run);
  for (State state = 1; state < states_; ++state) {
    for (std::size_t i = 0; i < run; ++i)
      best[i] = cells_[state * run + i] > cells_[best[i] * run + i] ? state : best[i];
  }
  return best;
}

Term Join::eliminate(double weight) && {
  const std::size_t run = cells_.size() / states_;
  Term result{std::move(others_), {cells_.data(), cells_.data() + run}};
  for (std::size_t first = run; first < cells_.size(); first += run) {
    for (std::size_t i = 0; i < run; ++i) result.cells[i] = std::max(result.cells[i], cells_[first + i]);
  }
  for (std::size_t i = 0; weight > 0 && i < run; ++i) {
    double& best = result.cells[i];
    if (best == kImpossible) continue;
    double sum = 0;
    for (std::size_t cell = i; cell < cells_.size(); cell += run) {
      sum += cells_[cell] == best ? 1 : std::exp((cells_[cell] - best) / weight);
    }
    best += weight * std::log(sum);
  }
  return result;
}

}  // namespace foresum::detail::search
