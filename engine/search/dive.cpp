#include "engine/search/dive.hpp"

#include <algorithm>
#include <utility>

#include "engine/plan/order/follow.hpp"
#include "engine/search/best_first.hpp"
#include "engine/search/bound/mini_buckets.hpp"
#include "engine/search/bound/shift.hpp"
#include "engine/search/reduce/reduce.hpp"
#include "engine/search/total.hpp"

namespace foresum::detail::search {
namespace {

/// A maximized variable with many neighbours, on which the bound has no strong view. `gap` is what it must lose.
Index branching_variable(const Problem& problem, std::span<const Preference> preferences, double gap) {
  constexpr double kWeightOfLead = 3;
  std::vector<double> merit(problem.variables.size());
  for (const Term& term : problem.terms) {
    for (const Index variable : term.scope) merit[variable] += static_cast<double>(term.scope.size() - 1);
  }
  for (Index variable = 0; variable < merit.size(); ++variable) {
    merit[variable] /= 1 + kWeightOfLead * preferences[variable].lead / gap;
    if (problem.variables[variable].summed) merit[variable] = -1;
  }
  return static_cast<Index>(std::ranges::max_element(merit) - merit.begin());
}

/// The steps that return a `bool` say whether the branch is still open.
class Dive {
 public:
  Dive(const Context& context, Branch branch, double score, Allowance allowance)
      : context_(context),
        allowance_(allowance),
        meter_(context.budget),
        branch_(std::move(branch)),
        problem_(branch_.problem),
        result_{{score}, {}} {}

  DiveResult run() && {
    try {
      while (tighten() && split()) {
      }
      meter_.settle();
    } catch (const Error&) {
      result_.failure = std::current_exception();
      result_.left.push_back({{}, {}, branch_.bound});
    }
    result_.work = meter_.work();
    return std::move(result_);
  }

 private:
  bool promises(double bound) {
    branch_.bound = std::min(branch_.bound, bound);
    return branch_.bound > result_.best.floor();
  }

  void offer(double score, std::span<const State> states) {
    if (score <= result_.best.floor()) return;
    result_.best = {score, true, branch_.trail};
    result_.best.trail.record_all(problem_, states);
  }

  /// Reduces and bounds the branch until that gains no more.
  bool tighten() {
    while (true) {
      if (!reduce(problem_, context_.small_cells(), branch_.trail, meter_) || !promises(problem_.bound())) return false;
      const double score = result_.best.score;
      const bool has_sums = problem_.has_sums();
      preferences_.assign(problem_.variables.size(), {});
      if (!has_sums) {
        const bool ruled_out = shift_costs(problem_, result_.best.floor(), preferences_, meter_);
        if (!promises(problem_.bound())) return false;
        if (ruled_out) continue;
      }
      if (!bound_by_elimination(has_sums)) return false;
      if (!has_sums && result_.best.score > score) continue;
      std::vector<Problem> parts = split_off_parts(problem_);
      if (parts.empty()) return true;
      if (!solve_parts(parts)) return false;
    }
  }

  bool bound_by_elimination(bool has_sums) {
    constexpr double kWorkOfCell = 8;
    if (std::ranges::all_of(problem_.variables, &Unknown::summed)) {
      offer(total_score(context_, problem_, allowance_.bytes, meter_), {});
      return false;
    }
    const double work = std::min(allowance_.work * context_.table_scale, allowance_.bytes / kBytesOfJoinCell);
    Order order = find_order(problem_.graph(), meter_);
    if (has_sums && order.cost <= work) put_sums_first(order, work);
    const double cells = order.cost <= work ? work : work / kWorkOfCell / static_cast<double>(order.vertices.size());
    const Relaxation relaxed = relax(problem_, order.vertices, cells, meter_);
    if (relaxed.exact) {
      offer(relaxed.bound, relaxed.states);
      return false;
    }
    if (!promises(relaxed.bound)) return false;
    if (!has_sums) {
      offer(problem_.score_at(relaxed.states), relaxed.states);
    } else if (result_.left.empty()) {  // A sum is dear, and further down the states will be much the same.
      offer(sum_at(relaxed.states), relaxed.states);
    }
    for (Index variable = 0; variable < relaxed.states.size(); ++variable) {
      preferences_[variable].state = relaxed.states[variable];
    }
    return promises(relaxed.bound);
  }

  /// Makes `order` exact, if it then has at most `most_cells`.
  void put_sums_first(Order& order, double most_cells) {
    Hypergraph graph = problem_.graph();
    for (Index variable = 0; variable < graph.kept.size(); ++variable) {
      graph.kept[variable] = problem_.variables[variable].summed ? 0 : 1;
    }
    Order exact = find_order(graph, meter_);
    for (const Index variable : order.vertices) {
      if (graph.kept[variable] != 0) exact.vertices.push_back(variable);
    }
    price_order(graph, most_cells, exact);
    if (exact.cost <= most_cells) order = std::move(exact);
  }

  double sum_at(std::span<const State> states) {
    Problem fixed = problem_;
    for (Index variable = 0; variable < states.size(); ++variable) {
      if (!fixed.variables[variable].summed) fix(fixed.variables[variable], states[variable]);
    }
    return total_score(context_, std::move(fixed), allowance_.bytes, meter_);
  }

  /// Each part gets a search of its own, and must do well enough for the whole to pass the best so far.
  bool solve_parts(std::vector<Problem>& parts) {
    double bound = problem_.bound();
    std::size_t most_bytes = 0;
    for (const Problem& part : parts) {
      bound += part.bound();
      most_bytes = std::max(most_bytes, part.bytes());
    }
    const std::size_t tasks = std::min(parts.size(), count_tasks(allowance_.bytes, static_cast<double>(most_bytes)));
    std::vector<Incumbent> solved(parts.size());
    context_.scheduler.for_each(tasks, [&](std::size_t task) {
      for (std::size_t i = task; i < parts.size(); i += tasks) {
        const double needed = result_.best.score - (bound - parts[i].bound());
        BestFirst search(context_, std::move(parts[i]), needed, allowance_.bytes / static_cast<double>(tasks));
        search.run();
        solved[i] = search.best();
      }
    });
    for (const Incumbent& part : solved) {
      problem_.constant += part.score;
      branch_.trail.append(part.trail);
    }
    return std::ranges::all_of(solved, &Incumbent::found);
  }

  /// Goes on with one variable in its preferred state, and leaves its other states for later.
  bool split() {
    constexpr double kUsualGap = 10;
    const double gap = result_.best.score == kImpossible ? kUsualGap : problem_.bound() - result_.best.score;
    const Index variable = branching_variable(problem_, preferences_, gap);
    const State state = preferences_[variable].state;
    branch_.trail.share();
    const double bytes = result_.left.emplace_back(branch_).bytes();
    result_.left.back().problem.variables[variable].scores[state] = kImpossible;
    fix(problem_.variables[variable], state);
    meter_.count(bytes / 2);
    allowance_.bytes -= bytes;
    if (allowance_.bytes >= kCopiesInDive * bytes) return true;
    result_.left.push_back(std::move(branch_));
    return false;
  }

  const Context& context_;
  Allowance allowance_;
  Meter meter_;
  Branch branch_;
  Problem& problem_;  // That of `branch_`.
  DiveResult result_;
  std::vector<Preference> preferences_;
};

}  // namespace

DiveResult dive(const Context& context, Branch branch, double score, Allowance allowance) {
  return Dive(context, std::move(branch), score, allowance).run();
}

}  // namespace foresum::detail::search
