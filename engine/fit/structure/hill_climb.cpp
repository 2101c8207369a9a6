#include "engine/fit/structure/hill_climb.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <span>
#include <utility>

#include "engine/fit/structure/climber.hpp"
#include "engine/model/interval.hpp"
#include "engine/model/topology.hpp"
#include "support/stop.hpp"

namespace foresum::detail::fitting {
namespace {

/// For each variable, those that are one or two arcs away in either direction, sorted.
std::vector<Scope> nearby_variables(const Graph& graph) {
  std::vector<Scope> neighbours = graph.parents;
  for (std::size_t child = 0; child < graph.size(); ++child) {
    for (const VariableId parent : graph.parents[child]) neighbours[parent].emplace_back(child);
  }
  std::vector<Scope> nearby = neighbours;
  for (std::size_t i = 0; i < graph.size(); ++i) {
    for (const VariableId next : neighbours[i])
      nearby[i].insert(nearby[i].end(), neighbours[next].begin(), neighbours[next].end());
    std::ranges::sort(nearby[i]);
    nearby[i].erase(std::unique(nearby[i].begin(), nearby[i].end()), nearby[i].end());
  }
  return nearby;
}

/// The arcs to take off around a variable: those into it, those out of it, and each triangle that may stand for two
/// independent causes of it.
std::vector<Climber::ArcFilter> kicks_at(VariableId centre, const Graph& graph) {
  std::vector<Climber::ArcFilter> kicks = {[=](VariableId, VariableId child) { return child == centre; },
                                           [=](VariableId parent, VariableId) { return parent == centre; }};
  for (std::size_t i = 0; i < graph.size(); ++i) {
    const VariableId one(i);
    if (!graph.has_arc(centre, one)) continue;
    for (const VariableId other : graph.parents[one]) {
      if (!graph.has_arc(centre, other) && !graph.has_arc(other, centre)) continue;
      kicks.emplace_back([=](VariableId parent, VariableId child) {
        return (child == one || child == other) && (parent == centre || parent == one || parent == other);
      });
    }
  }
  return kicks;
}

class StructureSearch {
 public:
  StructureSearch(const ArcRules& rules, const Model& model, const FitOptions& options, Passes& passes, Stop stop)
      : rules_(rules),
        model_(model),
        options_(options),
        stop_(stop),
        gains_(rules, model, options, passes),
        graph_(rules.required()) {}

  Graph run() {
    constexpr std::size_t kVariablesAtOnce = 16;
    Scope all;
    for (std::size_t i = 0; i < graph_.size(); ++i) all.emplace_back(i);
    const std::vector<Scope> anyone(graph_.size(), all);
    climb_with(anyone);
    for (std::size_t first = 0; first < all.size(); first += kVariablesAtOnce) {
      kick_each(std::span(all).subspan(first, std::min(kVariablesAtOnce, all.size() - first)));
    }
    climb_with(anyone);
    return graph_;
  }

 private:
  /// What a climb has made of some families.
  struct Change {
    double gain = 0;
    std::vector<Scope> families;
  };

  void climb_in_step(std::span<Climber> climbers, const std::vector<Scope>& candidates) {
    std::vector<Climber*> climbing;
    for (Climber& climber : climbers) climbing.push_back(&climber);
    while (!climbing.empty()) {
      stop_.check();
      if (options_.on_stage) options_.on_stage(fmt::format("choosing arcs, step {}", ++steps_));
      for (Climber* climber : climbing) climber->request(gains_, candidates);
      gains_.measure();
      std::erase_if(climbing, [](Climber* climber) { return !climber->step(); });
    }
  }

  void climb_with(const std::vector<Scope>& candidates) {
    Climber climber(graph_, rules_, model_, options_.max_cost);
    climb_in_step({&climber, 1}, candidates);
    graph_ = climber.graph();
    met_limit_ = met_limit_ || climber.met_limit();
  }

  /// Where the limit on the cost has not been met, it is checked only for the changes that are kept.
  void kick_each(std::span<const VariableId> variables) {
    const std::vector<Scope> nearby = nearby_variables(graph_);
    Climber start(graph_, rules_, model_, met_limit_ ? options_.max_cost : kInfinity);
    start.request(gains_, nearby);
    std::vector<Climber> climbers;
    for (const VariableId variable : variables) {
      if (gains_.has_gaps(variable)) continue;
      for (Climber::ArcFilter& barred : kicks_at(variable, graph_)) {
        if (!climbers.emplace_back(start).kick(std::move(barred))) climbers.pop_back();
      }
    }
    climb_in_step(climbers, nearby);
    const Graph before = graph_;
    for (const Change& change : best_changes(climbers)) {
      const auto is_as_before = [&](const Scope& family) {
        return graph_.parents[family.back()] == before.parents[family.back()];
      };
      if (change.gain > kLeastGain && std::ranges::all_of(change.families, is_as_before)) try_change(change);
    }
  }

  std::vector<Change> best_changes(std::span<const Climber> climbers) {
    std::vector<Change> changes(climbers.size());
    for (std::size_t i = 0; i < climbers.size(); ++i) {
      for (std::size_t child = 0; child < graph_.size(); ++child) {
        if (climbers[i].graph().parents[child] == graph_.parents[child]) continue;
        gains_.request_score(changes[i].families.emplace_back(climbers[i].graph().family(VariableId(child))));
        gains_.request_score(graph_.family(VariableId(child)));
      }
    }
    gains_.measure();
    const auto has_gaps = [&](VariableId variable) { return gains_.has_gaps(variable); };
    for (Change& change : changes) {
      for (const Scope& family : change.families) {
        const Scope old = graph_.family(family.back());
        const bool is_comparable = std::ranges::none_of(family, has_gaps) && std::ranges::none_of(old, has_gaps);
        change.gain += is_comparable ? gains_.score(family) - gains_.score(old) : -kInfinity;
      }
    }
    std::ranges::stable_sort(changes, std::greater(), &Change::gain);
    return changes;
  }

  /// The score is a sum over families, so changes to different ones add up, unless together they close a cycle.
  void try_change(const Change& change) {
    Graph changed = graph_;
    for (const Scope& family : change.families) changed.parents[family.back()].assign(family.begin(), family.end() - 1);
    const auto parents_of = [&](VariableId child) { return std::span<const VariableId>(changed.parents[child]); };
    if (sort_topologically(changed.size(), parents_of).cycle.empty() &&
        query_cost(changed, model_) <= options_.max_cost) {
      graph_ = std::move(changed);
    }
  }

  const ArcRules& rules_;
  const Model& model_;
  const FitOptions& options_;
  Stop stop_;
  ArcGains gains_;
  Graph graph_;
  bool met_limit_ = false;
  std::size_t steps_ = 0;
};

}  // namespace

Graph hill_climb(const ArcRules& rules, const Model& model, const FitOptions& options, Passes& passes,
                 const Control& control) {
  if (const double cost = query_cost(rules.required(), model); cost > options.max_cost) {
    throw Error(
        ErrorKind::query,
        fmt::format("a query costs {:.0f} multiply-adds before any arc is learnt, which is above the limit of {:.0f}",
                    cost, options.max_cost));
  }
  return StructureSearch(rules, model, options, passes, {.cancel = control.cancel}).run();
}

}  // namespace foresum::detail::fitting
