#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "engine/model/model.hpp"
#include "engine/plan/family/conditional.hpp"
#include "support/stop.hpp"

namespace foresum::detail {

/// The tree of a family, before it is built.
struct FamilyDraft {
  std::vector<ConditionalSpec> specs;  ///< As `FamilyTree` takes them.
  double cells = 0;                    ///< Of all conditionals, were they dense.
  double work = 0;                     ///< The multiply-adds of building them.
};

struct FamilySearch {
  double most_cells = 0;
  double most_work = 0;
  /// Where `named` and their ancestors are more than so many variables, there is no family.
  std::size_t most_variables = 0;
  /// Tried as the root, in turn. Small trees are also improved by moving single variables.
  std::span<const VariableId> roots;
  /// May complete the draft's specs. Lower is better.
  std::function<double(FamilyDraft&)> judge;
  std::size_t moves = 0;  ///< Tried at random, on a tree that is too large to try all.
};

/// The best elimination tree found for a family that has `named`, which are sorted. Another variable is in it only
/// where that is better than summing it out in advance.
std::optional<FamilyDraft> search_family(const Model& model, std::span<const VariableId> named,
                                         const FamilySearch& search, const Stop& stop);

}  // namespace foresum::detail
