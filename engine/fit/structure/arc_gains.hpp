#pragma once

#include <map>
#include <vector>

#include "engine/fit/structure/arc_rules.hpp"

namespace foresum::detail::fitting {

/// What each arc of a graph adds to its BIC, and what each other arc would. It remembers every family that it has seen.
class ArcGains {
 public:
  ArcGains(const ArcRules& rules, const Model& model, const FitOptions& options, Passes& passes);

  /// Makes the gains those of `graph`, whose lists of parents are sorted. It counts only for new families.
  void update(const Graph& graph);

  /// Minus infinity for an arc that the child cannot take.
  [[nodiscard]] double of(VariableId parent, VariableId child) const { return (*current_[child])[parent]; }

 private:
  [[nodiscard]] double parameters_added(const Scope& scope) const;
  [[nodiscard]] bool is_worth_counting(const Scope& scope) const;

  const ArcRules& rules_;
  const Model& model_;
  const FitOptions& options_;
  Passes& passes_;
  double rows_;
  std::map<Scope, std::vector<double>> known_;  // By family.
  Graph graph_;
  std::vector<const std::vector<double>*> current_;
};

}  // namespace foresum::detail::fitting
