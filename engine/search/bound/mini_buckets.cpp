#include "engine/search/bound/mini_buckets.hpp"

#include <algorithm>
#include <deque>
#include <functional>
#include <utility>

#include "engine/search/join.hpp"

namespace foresum::detail::search {
namespace {

class MiniBuckets {
 public:
  MiniBuckets(const Problem& problem, std::span<const Index> order, double most_cells, Meter& meter)
      : problem_(problem),
        order_(order),
        most_cells_(most_cells),
        meter_(meter),
        turn_of_(order.size()),
        buckets_(order.size()) {
    for (Index turn = 0; turn < order.size(); ++turn) turn_of_[order[turn]] = turn;
  }

  Relaxation run() && {
    for (const Term& term : problem_.terms) file(term);
    for (const Index variable : order_) eliminate(variable);
    result_.bound += static_cast<double>(problem_.constant);
    result_.states.resize(order_.size());
    for (std::size_t turn = order_.size(); turn-- > 0;) decide(order_[turn]);
    return std::move(result_);
  }

 private:
  struct Group {
    std::vector<Index> others;
    std::vector<const Term*> terms;
  };

  void file(const Term& term) {
    if (term.scope.empty()) {
      result_.bound += term.cells[0];
    } else {
      buckets_[std::ranges::min(term.scope, {}, [&](Index variable) { return turn_of_[variable]; })].push_back(&term);
    }
  }

  /// Each term, the largest first, goes to the first group with room for it.
  std::vector<Group> partition(Index variable) {
    std::vector<const Term*>& bucket = buckets_[variable];
    std::ranges::stable_sort(bucket, std::greater(), [](const Term* term) { return term->cells.size(); });
    const double room = most_cells_ / static_cast<double>(problem_.states(variable));
    std::vector<Group> groups(1);
    for (const Term* term : bucket) {
      auto group = groups.begin();
      for (;; ++group) {
        if (group == groups.end()) group = groups.emplace(group);
        wider_ = group->others;
        widen_scope(wider_, *term, variable);
        if (group->terms.empty() || wider_.size() == group->others.size() || problem_.cells(wider_) <= room) break;
      }
      group->others = wider_;
      group->terms.push_back(term);
      meter_.count(200 + 50 * static_cast<double>(group - groups.begin()));
    }
    return groups;
  }

  void eliminate(Index variable) {
    const Unknown& unknown = problem_.variables[variable];
    const std::size_t states = unknown.scores.size();
    const auto is_summed = [&](Index other) { return problem_.variables[other].summed; };
    std::vector<Join> joins;
    for (Group& group : partition(variable)) {
      if (!joins.empty() || (!unknown.summed && std::ranges::any_of(group.others, is_summed))) result_.exact = false;
      const std::size_t passes = group.terms.size() + (unknown.summed ? kPassesOfASum : 2);
      meter_.count(400 + problem_.cells(group.others) * static_cast<double>(states * passes));
      joins.emplace_back(problem_, variable, std::move(group.others), group.terms);
    }

    const double share = 1 / static_cast<double>(joins.size());
    total_ = unknown.scores;
    best_.assign(joins.size() * states, 0);
    for (std::size_t i = 0; joins.size() > 1 && i < joins.size(); ++i) {
      joins[i].best_by_state(&best_[i * states]);
      for (std::size_t state = 0; state < states; ++state) total_[state] += best_[i * states + state];
    }
    for (std::size_t i = 0; i < joins.size(); ++i) {
      double* const shift = &best_[i * states];
      for (std::size_t state = 0; state < states; ++state) {
        shift[state] = total_[state] == kImpossible ? kImpossible : share * total_[state] - shift[state];
      }
      joins[i].add_by_state(shift);
      file(messages_.emplace_back(std::move(joins[i]).eliminate(unknown.summed ? share : 0)));
    }
  }

  void decide(Index variable) {
    total_ = problem_.variables[variable].scores;
    State& state = result_.states[variable];
    for (state = 0; state < total_.size(); ++state) {
      for (const Term* term : buckets_[variable]) total_[state] += problem_.cell_at(*term, result_.states);
    }
    state = static_cast<State>(std::ranges::max_element(total_) - total_.begin());
  }

  const Problem& problem_;
  std::span<const Index> order_;
  double most_cells_;
  Meter& meter_;
  std::vector<Index> turn_of_;
  std::vector<std::vector<const Term*>> buckets_;  // For each variable.
  std::deque<Term> messages_;
  std::vector<Index> wider_;
  std::vector<double> total_;
  std::vector<double> best_;
  Relaxation result_;
};

}  // namespace

Order find_order(const Hypergraph& graph, Meter& meter) {
  Order order;
  greedy_order(graph, {.stop = &meter.budget().stop()}, order);
  meter.count(order.work);
  return order;
}

Relaxation relax(const Problem& problem, std::span<const Index> order, double most_cells, Meter& meter) {
  return MiniBuckets(problem, order, most_cells, meter).run();
}

}  // namespace foresum::detail::search
