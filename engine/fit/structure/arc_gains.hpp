#pragma once

#include <map>
#include <span>
#include <utility>
#include <vector>

#include "engine/fit/structure/arc_rules.hpp"
#include "engine/fit/structure/dependence.hpp"

namespace foresum::detail::fitting {

/// What is known of one variable with certain parents: what each of them adds to the BIC, and what others would.
struct FamilyGains {
  struct Entry {
    VariableId parent;
    double gain = 0;
  };

  std::vector<Entry> entries;    ///< Sorted by parent.
  std::vector<Entry> promising;  ///< Those that are no parents yet, and would gain.

  /// Minus infinity for an arc that the variable cannot take, or that was not asked for.
  [[nodiscard]] double of(VariableId parent) const;
};

/// Measures the gains of arcs, many in one pass, and remembers them.
class ArcGains {
 public:
  ArcGains(const ArcRules& rules, const Model& model, const FitOptions& options, Passes& passes)
      : rules_(rules), model_(model), options_(options), meter_(model, passes) {}

  /// `family` has sorted parents, then the child. After the next `measure`, the result has the gains of those of
  /// `candidates` that are its parents or may become so. It lives as long as this.
  const FamilyGains& request(const Scope& family, std::span<const VariableId> candidates);

  void measure();

  /// For `score`, after the next `measure`.
  void request_score(const Scope& family);

  /// What the parents add to the BIC. With gaps each is judged on other rows, so scores cannot be compared.
  [[nodiscard]] double score(const Scope& family) const;

  [[nodiscard]] bool has_gaps(VariableId variable) const { return meter_.has_gaps(variable); }

 private:
  [[nodiscard]] double parameters_added(const Scope& scope) const;
  [[nodiscard]] bool is_worth_counting(const Scope& scope) const;

  const ArcRules& rules_;
  const Model& model_;
  const FitOptions& options_;
  DependenceMeter meter_;
  std::map<Scope, FamilyGains> known_;
  std::vector<Scope> wanted_;
  std::vector<std::pair<FamilyGains*, bool>> recipients_;  // For each of `wanted_`; true if the arc is there.
};

}  // namespace foresum::detail::fitting
