#pragma once

#include <unordered_map>
#include <vector>

#include "engine/model/model.hpp"
#include "engine/model/shape.hpp"
#include "engine/plan/family/route.hpp"

namespace foresum::detail {

/// What the ranges, sets and likelihoods on each variable of a workload are like, which its shapes do not tell.
class ClueProfile {
 public:
  void add(const Query& query);

  /// A finding of the usual extent on `variable`; one range over half of its states if none has been seen.
  [[nodiscard]] Clue usual(const Model& model, VariableId variable) const;

 private:
  struct Sums {
    double weight = 0;
    double extent = 0;
    double states = 0;
    double ranges = 0;
  };

  std::unordered_map<std::size_t, Sums> sums_;
};

/// A shape as a family would be asked it.
struct FamilyQuestion {
  FamilyQuestion(const Model& model, const Shape& shape, const ClueProfile& profile);

  /// The predicted nanoseconds on `tree`, whose route is left in `route`. Infinite if the family cannot answer it.
  [[nodiscard]] double time_on(const FamilyTree& tree, Route& route) const;

  std::vector<VariableId> variables;  ///< Sorted. Empty if no family can answer it.
  std::vector<Clue> clues;
  std::vector<VariableId> targets;
  std::size_t varying = 0;  ///< As `Route::trace` takes it.
  std::uint64_t mask = 0;
};

}  // namespace foresum::detail
