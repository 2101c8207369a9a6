#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <tuple>
#include <vector>

#include "engine/fit/structure/arc_gains.hpp"

namespace foresum::detail::fitting {

/// A smaller gain is rounding.
inline constexpr double kLeastGain = 1e-6;

/// A graph on its way up, by adding, removing or turning one arc at a time.
class Climber {
 public:
  /// `max_cost` is for `query_cost`, and may be infinite.
  Climber(Graph graph, const ArcRules& rules, const Model& model, double max_cost);

  [[nodiscard]] const Graph& graph() const { return graph_; }

  /// Whether the limit on the cost has stood in the way.
  [[nodiscard]] bool met_limit() const { return met_limit_; }

  using ArcFilter = std::function<bool(VariableId parent, VariableId child)>;

  /// Takes these arcs off, but for the required ones, and keeps them off up to the next top. False if there were none.
  bool kick(ArcFilter barred);

  /// Asks for what the next step needs, among these `candidates` for the parents of each variable.
  void request(ArcGains& gains, const std::vector<Scope>& candidates);

  /// Makes the best move, once that has been measured. False at the top.
  bool step();

 private:
  struct Move {
    enum class Kind : std::uint8_t { add, remove, turn };

    Kind kind = Kind::add;
    VariableId parent;
    VariableId child;
    double gain = 0;
  };

  [[nodiscard]] std::optional<Move> best_move() const;
  [[nodiscard]] bool is_barred(VariableId parent, VariableId child) const { return barred_ && barred_(parent, child); }
  bool try_move(const Move& move);

  Graph graph_;
  const ArcRules& rules_;
  const Model& model_;
  double max_cost_;
  std::vector<const FamilyGains*> gains_;  // Null where the family has changed.
  ArcFilter barred_;
  std::size_t steps_left_;
  bool met_limit_ = false;
  std::set<std::tuple<Move::Kind, VariableId, VariableId>> too_costly_;
};

}  // namespace foresum::detail::fitting
