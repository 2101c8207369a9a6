#include "engine/session/family_index.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/range.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

enum class Place : std::uint8_t { free, observed, weighted };

/// Their sum tells shapes apart. Should two agree, one is merely answered the slower way.
std::uint64_t digest_of_place(VariableId variable, Place place) {
  return Random(std::uint64_t{variable} * 4 + static_cast<std::uint64_t>(place)).next();
}

}  // namespace

FamilyIndex::FamilyIndex(const Model& model, const Families& families) {
  if (families.members.empty() || !kernels::range_can_be_watched()) return;
  families_.reserve(families.members.size());
  for (const std::vector<std::uint32_t>& members : families.members) {
    families_.emplace_back(model, families.conditionals, families.values, members);
  }
  std::vector<std::uint32_t> by_size(families_.size());
  std::iota(by_size.begin(), by_size.end(), 0);
  std::ranges::stable_sort(by_size, {}, [&](std::uint32_t family) { return families.members[family].size(); });
  holders_.resize(model.cardinality.size());
  for (const std::uint32_t family : by_size) {
    const FamilyTree& tree = families_[family].tree();
    for (const FamilyTree::Node& node : tree.nodes()) holders_[node.variable].push_back({tree.mask(), family});
  }
  for (const Shape& shape : families.planned) {
    std::uint64_t digest = 0;
    for (const VariableId variable : shape.free) digest += digest_of_place(variable, Place::free);
    for (const VariableId variable : shape.observed) digest += digest_of_place(variable, Place::observed);
    for (const VariableId variable : shape.weighted) digest += digest_of_place(variable, Place::weighted);
    planned_.insert(digest);
  }
}

bool FamilyIndex::prefers_plan(const Query& query) const {
  if (planned_.empty()) return false;
  std::uint64_t digest = 0;
  for (const VariableId variable : query.free) digest += digest_of_place(variable, Place::free);
  for (const auto* findings : {&query.bound, &query.given}) {
    for (const Finding& finding : *findings) {
      digest += digest_of_place(finding.variable, finding.is_one_state() ? Place::observed : Place::weighted);
    }
  }
  return planned_.contains(digest);
}

const Family* FamilyIndex::choose(std::span<const Clue> clues, std::span<const VariableId> targets, std::size_t varying,
                                  double longest, Route& route) const {
  // Looking at one more family takes about a sixth of this.
  constexpr double kWorthAnotherLook = 500;
  if (clues.empty() && targets.empty()) return nullptr;
  std::uint64_t mask = 0;
  if (families_.size() > 1) {
    for (const Clue& clue : clues) mask |= FamilyTree::bit_of(clue.variable);
    for (const VariableId target : targets) mask |= FamilyTree::bit_of(target);
  }
  const Family* best = nullptr;
  const Family* traced = nullptr;
  double enough = 0;
  for (const Holder& holder : holders_[clues.empty() ? targets.front() : clues.front().variable]) {
    if ((mask & ~holder.mask) != 0) continue;
    traced = &families_[holder.family];
    if (route.trace(traced->tree(), clues, targets, varying) && route.time() <= longest) {
      best = traced;
      longest = route.time();
    }
    enough += kWorthAnotherLook;
    if (best != nullptr && longest <= enough) break;
  }
  return best == nullptr || best == traced || route.trace(best->tree(), clues, targets, varying) ? best : nullptr;
}

}  // namespace foresum::detail
