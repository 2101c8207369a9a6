#include "engine/search/bound/shift.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "engine/search/axis.hpp"

namespace foresum::detail::search {
namespace {

class Shifter {
 public:
  Shifter(Problem& problem, double floor, std::span<Preference> preferences)
      : problem_(problem), floor_(floor), preferences_(preferences), starts_(problem.variables.size() + 2) {
    for (const Term& term : problem.terms) {
      for (const Index variable : term.scope) ++starts_[variable + 2];
      pass_work_ += static_cast<double>(term.scope.size() * (15 + term.cells.size()));
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    links_.resize(starts_.back());
    for (Term& term : problem.terms) {
      for (const Index variable : term.scope) {
        links_[starts_[variable + 1]++] = {term.cells,
                                           axis_of(problem, term, variable),
                                           {variable == term.scope.front(), variable == term.scope.back()}};
      }
    }
  }

  /// Over all variables, and back.
  void round(Meter& meter) {
    const auto count = static_cast<Index>(problem_.variables.size());
    for (Index i = 0; i < count && problem_.constant > floor_; ++i) visit(i, 0);
    fresh_ = false;
    for (Index i = count; i-- > 0 && problem_.constant > floor_;) visit(i, 1);
    meter.count(2 * pass_work_);
  }

  [[nodiscard]] bool ruled_out() const { return ruled_out_; }

 private:
  struct Link {
    std::span<double> cells;
    Axis axis;
    std::array<bool, 2> leads{};  // Whether the variable is the term's first, going forward and going back.
  };

  /// Takes what the terms say of `variable`, and shares it out among those that the pass will see again.
  void visit(Index variable, std::size_t way) {
    std::vector<double>& scores = problem_.variables[variable].scores;
    const std::span links(links_.data() + starts_[variable], links_.data() + starts_[variable + 1]);
    const std::size_t states = scores.size();
    if (taken_.size() < links.size() * states) taken_.resize(links.size() * states);
    int onward = 0;
    int surplus = 0;  // Of the terms that end here over those that begin here.
    double* taken = taken_.data();
    for (const Link& link : links) {
      // The last pass ended a term at its first variable, and left nothing there to take.
      if (link.leads[way] && !fresh_) {
        std::fill_n(taken, states, 0.0);
      } else {
        best_by_state(link.cells, link.axis, taken);
        for (std::size_t state = 0; state < states; ++state) scores[state] += taken[state];
      }
      taken += states;
      onward += link.leads[1 - way] ? 0 : 1;
      surplus += (link.leads[1 - way] ? 1 : 0) - (link.leads[way] ? 1 : 0);
    }
    problem_.constant += take_out_best(scores);
    if (problem_.constant <= floor_) return;
    judge(variable);

    const double share = 1.0 / std::max(1, onward + std::max(0, surplus));
    taken = taken_.data();
    for (const Link& link : links) {
      const double given = link.leads[1 - way] ? 0 : share;
      for (std::size_t state = 0; state < states; ++state) {
        taken[state] = scores[state] == kImpossible ? kImpossible : given * scores[state] - taken[state];
      }
      add_by_state(link.cells, link.axis, taken);
      taken += states;
    }
    const double kept = std::max(0.0, 1 - share * onward);
    for (double& score : scores) score = score == kImpossible ? score : kept * score;
  }

  /// All else is at most 0, so the constant and a state's score bound every assignment with that state.
  void judge(Index variable) {
    std::vector<double>& scores = problem_.variables[variable].scores;
    Preference preference{static_cast<State>(std::ranges::max_element(scores) - scores.begin()), -kImpossible};
    for (State state = 0; state < scores.size(); ++state) {
      if (problem_.constant + scores[state] <= floor_) {
        scores[state] = kImpossible;
        ruled_out_ = true;
      }
      if (state != preference.state) preference.lead = std::min(preference.lead, -scores[state]);
    }
    preferences_[variable] = preference;
  }

  Problem& problem_;
  double floor_;
  std::span<Preference> preferences_;
  std::vector<std::size_t> starts_;  // Of each variable's links.
  std::vector<Link> links_;
  std::vector<double> taken_;
  double pass_work_ = 0;
  bool fresh_ = true;
  bool ruled_out_ = false;
};

}  // namespace

bool shift_costs(Problem& problem, double floor, std::span<Preference> preferences, Meter& meter) {
  constexpr int kMostRounds = 30;
  constexpr double kLeastGain = 0.01;  // Of the gap to the floor, or else of all that has been gained.
  Shifter shifter(problem, floor, preferences);
  const long double start = problem.constant;
  for (int round = 0; round < kMostRounds && problem.constant > floor; ++round) {
    const long double before = problem.constant;
    shifter.round(meter);
    const long double gap = floor == kImpossible ? start - problem.constant : problem.constant - floor;
    if (before - problem.constant <= kLeastGain * gap) break;
  }
  return shifter.ruled_out();
}

}  // namespace foresum::detail::search
