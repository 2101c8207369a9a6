#include <algorithm>
#include <bit>

#include "engine/plan/simplify/propagator.hpp"
#include "engine/plan/simplify/rules.hpp"

namespace foresum::detail {
namespace {

using StateMask = Propagator::Mask;

/// What is left of `variable` if the probed one is in `state`.
struct Consequence {
  VariableId variable;
  State state = 0;
  StateMask left = 0;
};

class Prober {
 public:
  explicit Prober(FactorGraph& graph) : graph_(graph), propagator_(graph), tied_(graph.model().cardinality.size()) {}

  bool run(double& budget, Effort effort) {
    bool consistent = true;
    for (std::size_t index = 0; consistent && index < tied_.size() && propagator_.work() < budget; ++index) {
      effort.poll_at(index);
      if (propagator_.watches(VariableId(index))) consistent = probe(VariableId(index));
    }
    budget -= propagator_.work();
    if (!consistent) graph_.add({}, {0});
    return !consistent || drop_failed() || std::ranges::find(tied_, true) != tied_.end();
  }

 private:
  /// False if no state of `variable` is possible.
  bool probe(VariableId variable) {
    if (std::has_single_bit(propagator_.states(variable))) return true;
    consequences_.clear();
    StateMask possible = 0;
    for (StateMask rest = propagator_.states(variable); rest != 0; rest &= rest - 1) {
      const State state = std::countr_zero(rest);
      if (propagator_.restrict(variable, StateMask{1} << state)) {
        possible |= StateMask{1} << state;
        for (const Propagator::Change& change : propagator_.changes().subspan(1)) {
          consequences_.push_back({change.variable, state, propagator_.states(change.variable)});
        }
      }
      propagator_.undo();
    }
    bool consistent = propagator_.restrict(variable, possible);
    std::ranges::sort(consequences_, {}, [](const Consequence& one) -> std::size_t { return one.variable; });
    const std::size_t count = std::popcount(possible);
    for (std::size_t first = 0; consistent && first + count <= consequences_.size(); ++first) {
      const std::span<const Consequence> all = std::span(consequences_).subspan(first, count);
      if (all.front().variable == all.back().variable) consistent = conclude(variable, all);
    }
    propagator_.commit();
    return consistent;
  }

  /// From what each possible state of `probed` leaves of one other variable.
  bool conclude(VariableId probed, std::span<const Consequence> all) {
    const VariableId other = all.front().variable;
    StateMask either = 0;
    bool one_to_one = all.size() > 1 && !tied_[other];
    for (const Consequence& one : all) {
      one_to_one &= std::has_single_bit(one.left) && (either & one.left) == 0;
      either |= one.left;
    }
    if (one_to_one) {
      // This table changes nothing, but the rule for equal variables will see it.
      const std::size_t width = graph_.model().cardinality[other];
      std::vector<double> values(graph_.model().cardinality[probed] * width);
      for (const Consequence& one : all) values[one.state * width + std::countr_zero(one.left)] = 1;
      graph_.add({probed, other}, std::move(values));
      tied_[probed] = tied_[other] = true;
    }
    return propagator_.restrict(other, either);
  }

  bool drop_failed() {
    const std::size_t before = graph_.tally().failed_states;
    for (std::size_t index = 0; index < tied_.size(); ++index) {
      const VariableId variable(index);
      if (!propagator_.watches(variable)) continue;
      std::vector<State> kept;
      for (StateMask rest = propagator_.states(variable); rest != 0; rest &= rest - 1) {
        kept.push_back(std::countr_zero(rest));
      }
      const std::size_t failed = graph_.model().cardinality[variable] - kept.size();
      graph_.tally().failed_states += failed;
      if (failed > 0) graph_.keep_states(variable, kept);
    }
    return graph_.tally().failed_states > before;
  }

  FactorGraph& graph_;
  Propagator propagator_;
  std::vector<bool> tied_;
  std::vector<Consequence> consequences_;
};

}  // namespace

bool probe_states(FactorGraph& graph, double& budget, Effort effort) { return Prober(graph).run(budget, effort); }

}  // namespace foresum::detail
