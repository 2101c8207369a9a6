#include "engine/select/family/clue_profile.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "engine/plan/family/family_time.hpp"

namespace foresum::detail {

void ClueProfile::add(const Query& query) {
  const double weight = std::clamp(query.weight, 1e-15, 1e15);
  for (const auto* findings : {&query.bound, &query.given}) {
    for (const Finding& finding : *findings) {
      if (finding.is_one_state()) continue;
      std::array<StateRange, Clue::kMostStretches> spare;
      const Clue clue = clue_of(finding, spare.data());
      Sums& sums = sums_[finding.variable];
      sums.weight += weight;
      sums.extent += weight * (clue.last - clue.first);
      sums.states += weight * clue.states;
      sums.ranges += weight * clue.range_count;
    }
  }
}

Clue ClueProfile::usual(const Model& model, VariableId variable) const {
  const auto found = sums_.find(variable);
  if (found == sums_.end()) {
    const State last = (model.cardinality[variable] - 1) / 2;
    return {variable, 0, last, last + 1, 1};
  }
  const Sums& sums = found->second;
  const auto mean = [&](double sum) { return static_cast<std::uint32_t>(std::lround(sum / sums.weight)); };
  return {variable, 0, mean(sums.extent), mean(sums.states), mean(sums.ranges)};
}

FamilyQuestion::FamilyQuestion(const Model& model, const Shape& shape, const ClueProfile& profile) {
  for (const auto* list : {&shape.free, &shape.observed, &shape.weighted})
    variables.insert(variables.end(), list->begin(), list->end());
  std::ranges::sort(variables);
  if (!shape.cut.empty() || std::ranges::adjacent_find(variables) != variables.end()) {
    variables.clear();
    return;
  }
  for (const VariableId variable : variables) mask |= FamilyTree::bit_of(variable);
  for (const VariableId variable : shape.observed) clues.push_back({variable});
  for (const VariableId variable : shape.weighted) clues.push_back(profile.usual(model, variable));
  const std::size_t widest = widest_place(model.cardinality, shape.free);
  for (std::size_t place = 0; place < shape.free.size(); ++place) {
    place == widest ? targets.push_back(shape.free[place]) : clues.push_back({shape.free[place]});
  }
  varying = shape.free.size() - targets.size();
}

double FamilyQuestion::time_on(const FamilyTree& tree, Route& route) const {
  const bool answers = !variables.empty() && (mask & ~tree.mask()) == 0 && route.trace(tree, clues, targets, varying);
  return answers ? kFamilyQueryTime + route.time() : std::numeric_limits<double>::infinity();
}

}  // namespace foresum::detail
