#include "engine/fit/structure/arc_gains.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "engine/model/interval.hpp"

namespace foresum::detail::fitting {
namespace {

/// Even one row does not get a parameter for nothing.
double price_of_parameter(double rows) { return std::log(std::max(rows, 2.0)) / 2; }

/// The child with its first so many parents.
Scope smaller_family(const Scope& family, std::size_t parents) {
  Scope smaller(family.begin(), family.begin() + static_cast<std::ptrdiff_t>(parents));
  smaller.push_back(family.back());
  return smaller;
}

}  // namespace

double FamilyGains::of(VariableId parent) const {
  const auto entry = std::ranges::lower_bound(entries, parent, {}, &Entry::parent);
  return entry != entries.end() && entry->parent == parent ? entry->gain : -kInfinity;
}

/// By the first variable of `scope`, as a parent of the last.
double ArcGains::parameters_added(const Scope& scope) const {
  const double parent = model_.cardinality[scope.front()];
  const double child = model_.cardinality[scope.back()];
  return count_cells(model_, scope) / parent / child * (parent - 1) * (child - 1);
}

/// No parent tells more than the logarithm of its states, or of the child's, about a row.
bool ArcGains::is_worth_counting(const Scope& scope) const {
  const double fewer_states = std::min(model_.cardinality[scope.front()], model_.cardinality[scope.back()]);
  return scope.size() - 1 <= options_.max_parents && rules_.allows(scope.front(), scope.back()) &&
         count_cells(model_, scope) <= std::min(kMostLearntCells, options_.max_cost) &&
         parameters_added(scope) * price_of_parameter(meter_.rows()) < meter_.rows() * std::log(fewer_states);
}

const FamilyGains& ArcGains::request(const Scope& family, std::span<const VariableId> candidates) {
  FamilyGains& gains = known_[family];
  for (const VariableId parent : candidates) {
    const auto place = std::ranges::lower_bound(gains.entries, parent, {}, &FamilyGains::Entry::parent);
    if (parent == family.back() || (place != gains.entries.end() && place->parent == parent)) continue;
    gains.entries.insert(place, {parent, -kInfinity});
    Scope scope;
    scope.reserve(family.size() + 1);
    scope.push_back(parent);
    std::ranges::remove_copy(family, std::back_inserter(scope), parent);
    const bool is_there = scope.size() == family.size();
    if (!is_there && !is_worth_counting(scope)) continue;
    wanted_.push_back(std::move(scope));
    recipients_.emplace_back(&gains, is_there);
  }
  return gains;
}

void ArcGains::measure() {
  const std::vector<Dependence> dependences = meter_.measure(wanted_);
  for (std::size_t i = 0; i < wanted_.size(); ++i) {
    const auto [gains, is_there] = recipients_[i];
    FamilyGains::Entry& entry =
        *std::ranges::lower_bound(gains->entries, wanted_[i].front(), {}, &FamilyGains::Entry::parent);
    entry.gain = dependences[i].gain - parameters_added(wanted_[i]) * price_of_parameter(dependences[i].rows);
    if (!is_there && entry.gain > 0) gains->promising.push_back(entry);
  }
  wanted_.clear();
  recipients_.clear();
}

void ArcGains::request_score(const Scope& family) {
  for (std::size_t i = 0; i + 1 < family.size(); ++i) request(smaller_family(family, i + 1), {&family[i], 1});
}

double ArcGains::score(const Scope& family) const {
  double sum = 0;
  for (std::size_t i = 0; i + 1 < family.size(); ++i) sum += known_.at(smaller_family(family, i + 1)).of(family[i]);
  return sum;
}

}  // namespace foresum::detail::fitting
