#include "engine/select/unseen_shapes.hpp"

#include <algorithm>
#include <unordered_map>

#include "support/random.hpp"

namespace foresum::detail {
namespace {

/// A lighter query is mostly planning, which more factors would only lengthen.
constexpr double kCostlyTime = 5e4;
constexpr std::size_t kLeastExamples = 16;
constexpr std::size_t kDrawsForEach = 16;
/// The draws times the square of the network's tables. In a larger network they cover too few of the shapes to come,
/// and only add bytes.
constexpr std::size_t kReach = 2'000'000;

bool names(const Shape& shape, VariableId variable) {
  return std::ranges::binary_search(shape.observed, variable) || std::ranges::binary_search(shape.free, variable);
}

}  // namespace

void add_unseen_shapes(const Model& model, std::vector<Demand>& demands, std::span<const double> times) {
  std::vector<std::size_t> times_observed(model.cardinality.size());
  for (const Demand& demand : demands) {
    for (const VariableId variable : demand.shape.observed) ++times_observed[variable];
  }
  // Evidence on a variable that was observed once says nothing of the queries to come.
  const auto is_rare = [&](VariableId variable) { return times_observed[variable] < 2; };
  std::vector<std::size_t> examples;
  std::vector<VariableId> asked;
  for (std::size_t index = 0; index < demands.size(); ++index) {
    const Demand& demand = demands[index];
    if (demand.recurring || demand.shape.free.empty() || times[index] < kCostlyTime) continue;
    if (std::ranges::any_of(demand.shape.observed, is_rare)) continue;
    examples.push_back(index);
    asked.insert(asked.end(), demand.shape.free.begin(), demand.shape.free.end());
  }
  const std::size_t draws =
      std::min(kDrawsForEach * examples.size(), kReach / model.tables.size() / model.tables.size());
  if (examples.size() < kLeastExamples || draws < examples.size()) return;

  const double growth = 1 + static_cast<double>(draws) / static_cast<double>(examples.size());
  std::unordered_map<Shape, std::size_t, ShapeHash> places;
  for (std::size_t index = 0; index < demands.size(); ++index) {
    places.emplace(demands[index].shape, index);
    if (!std::ranges::binary_search(examples, index)) demands[index].runs *= growth;
  }
  Random random(1);
  for (std::size_t draw = 0; draw < draws; ++draw) {
    Shape shape = demands[examples[draw % examples.size()]].shape;
    const std::size_t count = shape.free.size();
    shape.free.clear();
    for (std::size_t tries = 0; shape.free.size() < count && tries < 4 * count; ++tries) {
      const VariableId variable = asked[random.next() % asked.size()];
      if (!names(shape, variable)) shape.free.insert(std::ranges::lower_bound(shape.free, variable), variable);
    }
    if (shape.free.size() < count) continue;
    const auto [place, is_new] = places.try_emplace(shape, demands.size());
    if (is_new) demands.push_back({std::move(shape)});
    demands[place->second].runs += 1;
    demands[place->second].recurring |= !is_new;
  }
}

}  // namespace foresum::detail
