#include "engine/fit/structure/hill_climb.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <set>
#include <tuple>

#include "engine/fit/structure/arc_gains.hpp"
#include "engine/model/interval.hpp"
#include "engine/model/topology.hpp"
#include "support/random.hpp"
#include "support/stop.hpp"

namespace foresum::detail::fitting {
namespace {

/// For each two variables, whether a path leads from one to the other.
class Ancestry {
 public:
  explicit Ancestry(const Graph& graph) : words_((graph.size() + 63) / 64), bits_(graph.size() * words_) {
    const auto parents_of = [&](VariableId child) { return std::span<const VariableId>(graph.parents[child]); };
    for (const VariableId child : sort_topologically(graph.size(), parents_of).order) {
      for (const VariableId parent : graph.parents[child]) {
        bits_[child * words_ + parent / 64] |= std::uint64_t{1} << parent % 64;
        for (std::size_t word = 0; word < words_; ++word) bits_[child * words_ + word] |= bits_[parent * words_ + word];
      }
    }
  }

  [[nodiscard]] bool leads(VariableId from, VariableId to) const {
    return (bits_[to * words_ + from / 64] >> from % 64 & 1) != 0;
  }

 private:
  std::size_t words_;
  std::vector<std::uint64_t> bits_;
};

struct ArcMove {
  enum class Kind : std::uint8_t { add, remove, turn };

  Kind kind = Kind::add;
  VariableId parent;
  VariableId child;
  double gain = -kInfinity;

  void apply(Graph& graph) const {
    if (kind == Kind::add) return graph.add(parent, child);
    graph.remove(parent, child);
    if (kind == Kind::turn) graph.add(child, parent);
  }
};

class HillClimber {
 public:
  HillClimber(const ArcRules& rules, const Model& model, const FitOptions& options, Passes& passes)
      : rules_(rules),
        model_(model),
        options_(options),
        gains_(rules, model, options, passes),
        graph_(rules.required()),
        tabu_until_(graph_.size() * graph_.size()) {}

  Graph climb(const Stop& stop) {
    // With gaps the gains are not differences of one score, and a round trip could gain for ever.
    const std::size_t most_steps = 100 + 20 * graph_.size();
    Graph best = graph_;
    for (std::size_t best_step = 0; step_ < most_steps && step_ < best_step + kPatience; ++step_) {
      stop.check();
      gains_.update(graph_);
      const std::optional<ArcMove> move = best_affordable_move();
      if (!move) break;
      move->apply(graph_);
      tabu_until_[pair_of(*move)] = step_ + 1 + kTenure;
      below_best_ -= move->gain;
      if (below_best_ > -kRounding) continue;
      best = graph_;
      best_step = step_ + 1;
      below_best_ = 0;
    }
    return best;
  }

 private:
  static constexpr std::size_t kPatience = 30;
  static constexpr std::size_t kTenure = 15;
  static constexpr double kRounding = 1e-6;

  [[nodiscard]] std::size_t pair_of(const ArcMove& move) const {
    return std::min(move.parent, move.child) * graph_.size() + std::max(move.parent, move.child);
  }

  /// The cost is checked for the chosen move only. One that fails is not tried again until an arc has gone.
  std::optional<ArcMove> best_affordable_move() {
    const Ancestry ancestry(graph_);
    for (ArcMove move = best_move(ancestry); move.gain > -kInfinity; move = best_move(ancestry)) {
      Graph moved = graph_;
      move.apply(moved);
      if (query_cost(moved, model_) <= options_.max_cost) {
        if (move.kind == ArcMove::Kind::remove) too_costly_.clear();
        return move;
      }
      too_costly_.emplace(move.kind, move.parent, move.child);
    }
    return std::nullopt;
  }

  [[nodiscard]] ArcMove best_move(const Ancestry& ancestry) const {
    using Kind = ArcMove::Kind;
    ArcMove best;
    // Among equals the first wins, whatever the rounding. A tabu move is let through if it leads to a new best.
    const auto offer = [&](const ArcMove& move) {
      if (move.gain > best.gain + kRounding &&
          (tabu_until_[pair_of(move)] <= step_ || move.gain > below_best_ + kRounding) &&
          !too_costly_.contains({move.kind, move.parent, move.child})) {
        best = move;
      }
    };
    for (std::size_t c = 0; c < graph_.size(); ++c) {
      const VariableId child(c);
      for (std::size_t p = 0; p < graph_.size(); ++p) {
        const VariableId parent(p);
        const double gain = gains_.of(parent, child);
        if (gain > best.gain && !ancestry.leads(child, parent) && !graph_.has_arc(parent, child))
          offer({Kind::add, parent, child, gain});
      }
      for (const VariableId parent : graph_.parents[child]) {
        if (rules_.required().has_arc(parent, child)) continue;
        offer({Kind::remove, parent, child, -gains_.of(parent, child)});
        if (std::ranges::none_of(graph_.parents[child],
                                 [&](VariableId other) { return ancestry.leads(parent, other); })) {
          offer({Kind::turn, parent, child, gains_.of(child, parent) - gains_.of(parent, child)});
        }
      }
    }
    return best;
  }

  const ArcRules& rules_;
  const Model& model_;
  const FitOptions& options_;
  ArcGains gains_;
  Graph graph_;
  std::size_t step_ = 0;
  double below_best_ = 0;
  std::vector<std::size_t> tabu_until_;  // For each pair of variables.
  std::set<std::tuple<ArcMove::Kind, VariableId, VariableId>> too_costly_;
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
  return HillClimber(rules, model, options, passes).climb({.cancel = control.cancel});
}

}  // namespace foresum::detail::fitting
