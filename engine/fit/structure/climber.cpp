#include "engine/fit/structure/climber.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "engine/model/topology.hpp"

namespace foresum::detail::fitting {
namespace {

/// For each two variables, whether a path of at least one arc leads from one to the other.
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

}  // namespace

// With gaps the gains are not differences of one score, and a round trip could gain for ever. So steps are limited.
Climber::Climber(Graph graph, const ArcRules& rules, const Model& model, double max_cost)
    : graph_(std::move(graph)),
      rules_(rules),
      model_(model),
      max_cost_(max_cost),
      gains_(graph_.size()),
      steps_left_(20 * graph_.size()) {}

bool Climber::kick(ArcFilter barred) {
  barred_ = std::move(barred);
  bool has_changed = false;
  for (std::size_t i = 0; i < graph_.size(); ++i) {
    const VariableId child(i);
    const auto must_go = [&](VariableId parent) {
      return is_barred(parent, child) && !rules_.required().has_arc(parent, child);
    };
    if (std::erase_if(graph_.parents[child], must_go) == 0) continue;
    gains_[child] = nullptr;
    has_changed = true;
  }
  return has_changed;
}

void Climber::request(ArcGains& gains, const std::vector<Scope>& candidates) {
  for (std::size_t child = 0; child < graph_.size(); ++child) {
    if (gains_[child] != nullptr) continue;
    const Scope family = graph_.family(VariableId(child));
    gains.request(family, graph_.parents[child]);
    gains_[child] = &gains.request(family, candidates[child]);
  }
}

bool Climber::step() {
  for (; steps_left_ > 0; barred_ = nullptr) {
    while (const std::optional<Move> move = best_move()) {
      if (try_move(*move)) return true;
    }
    if (!barred_) break;
  }
  return false;
}

/// The cost is checked for the chosen move only. One that fails is not tried again until an arc has gone.
bool Climber::try_move(const Move& move) {
  using Kind = Move::Kind;
  const std::pair before(graph_.parents[move.parent], graph_.parents[move.child]);
  if (move.kind == Kind::add) graph_.add(move.parent, move.child);
  if (move.kind != Kind::add) graph_.remove(move.parent, move.child);
  if (move.kind == Kind::turn) graph_.add(move.child, move.parent);
  if (std::isfinite(max_cost_) && query_cost(graph_, model_) > max_cost_) {
    std::tie(graph_.parents[move.parent], graph_.parents[move.child]) = before;
    too_costly_.emplace(move.kind, move.parent, move.child);
    met_limit_ = true;
    return false;
  }
  if (move.kind == Kind::remove) too_costly_.clear();
  if (move.kind == Kind::turn) gains_[move.parent] = nullptr;
  gains_[move.child] = nullptr;
  --steps_left_;
  return true;
}

/// Among equals the first wins, whatever the rounding.
std::optional<Climber::Move> Climber::best_move() const {
  using Kind = Move::Kind;
  const Ancestry ancestry(graph_);
  Move best;
  const auto offer = [&](const Move& move) {
    if (move.gain > best.gain + kLeastGain && !too_costly_.contains({move.kind, move.parent, move.child})) best = move;
  };
  for (std::size_t i = 0; i < graph_.size(); ++i) {
    const VariableId child(i);
    for (const FamilyGains::Entry& entry : gains_[child]->promising) {
      if (entry.gain <= best.gain || ancestry.leads(child, entry.parent) || is_barred(entry.parent, child)) continue;
      offer({Kind::add, entry.parent, child, entry.gain});
    }
    for (const VariableId parent : graph_.parents[child]) {
      if (rules_.required().has_arc(parent, child)) continue;
      const double loss = gains_[child]->of(parent);
      offer({Kind::remove, parent, child, -loss});
      const auto is_detour = [&](VariableId other) { return ancestry.leads(parent, other); };
      if (is_barred(child, parent) || std::ranges::any_of(graph_.parents[child], is_detour)) continue;
      offer({Kind::turn, parent, child, gains_[parent]->of(child) - loss});
    }
  }
  return best.gain > 0 ? std::optional(best) : std::nullopt;
}

}  // namespace foresum::detail::fitting
