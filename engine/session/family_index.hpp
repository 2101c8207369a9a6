#pragma once

#include <span>
#include <unordered_set>
#include <vector>

#include "engine/execute/family/family.hpp"
#include "engine/plan/family/route.hpp"
#include "engine/store/families.hpp"

namespace foresum::detail {

/// A store's families, ready to run, and the choice among them.
class FamilyIndex {
 public:
  /// `families` must outlive it.
  FamilyIndex(const Model& model, const Families& families);

  [[nodiscard]] bool empty() const { return families_.empty(); }
  [[nodiscard]] std::size_t number_of(const Family& family) const { return &family - families_.data(); }

  /// Whether the store says that the shape of `query` is faster by a plan of its own.
  [[nodiscard]] bool prefers_plan(const Query& query) const;

  /// The fastest family found for a question, with its route in `route`. Null if none takes at most `longest`.
  [[nodiscard]] const Family* choose(std::span<const Clue> clues, std::span<const VariableId> targets,
                                     std::size_t varying, double longest, Route& route) const;

 private:
  struct Holder {
    std::uint64_t mask = 0;
    std::uint32_t family = 0;
  };

  std::vector<Family> families_;
  std::vector<std::vector<Holder>> holders_;  // For each variable, the smallest family first.
  std::unordered_set<std::uint64_t> planned_;
};

}  // namespace foresum::detail
