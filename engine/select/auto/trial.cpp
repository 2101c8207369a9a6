#include "engine/select/auto/trial.hpp"

#include <algorithm>
#include <memory>
#include <tuple>
#include <utility>

#include "engine/plan/stored/auto_planner.hpp"

namespace foresum::detail {

Trial::Trial(const PlannedDemands& demands, std::span<const FactorSpec> specs, scheduler::Scheduler& scheduler,
             const Stop& stop)
    : users_(specs.size()) {
  const std::unique_ptr<const Planner> planner = make_auto_planner(demands.model(), specs);
  std::vector<std::vector<std::uint32_t>> used(demands.size());
  std::vector<double> times(demands.size());
  std::vector<double> finding(demands.size());
  scheduler.for_each(demands.size(), [&](std::size_t i) {
    stop.check();
    Plan plan = planner->plan(demands[i].shape, {1, &stop, nullptr});
    used[i] = stored_inputs(plan);
    finding[i] = planner->time_to_find_factors(plan);
    times[i] = total_time(plan, demands[i]) + finding[i];
    std::move(plan).recycle();
  });
  for (std::size_t i = 0; i < demands.size(); ++i) {
    for (const std::uint32_t place : used[i]) users_[place].push_back(&demands[i]);
    before_ += demands.times()[i];
    after_ += times[i];
    if (demands[i].recurring) continue;
    new_before_ += demands.times()[i];
    new_after_ += times[i];
    new_finding_ += finding[i];
  }
}

bool Trial::pays_for_new_shapes() const {
  constexpr double kMostLeft = 0.85;  // The shapes that come will gain less than those that were seen.
  return new_after_ < kMostLeft * new_before_;
}

bool Trial::pays() const {
  constexpr double kClearGain = 0.05;
  constexpr double kTrifle = 0.01;
  if (after_ < (1 - kClearGain) * before_) return true;
  return new_finding_ <= kTrifle * before_ && after_ - new_finding_ < before_;
}

FactorSpec observed_first(const Model& model, FactorSpec spec, std::span<const Demand* const> users) {
  constexpr std::uint32_t kWideAxis = 16;
  std::vector<std::tuple<double, std::uint32_t, VariableId>> ranked;
  for (const VariableId variable : spec.scope) {
    double runs = 0;
    for (const Demand* user : users) {
      if (std::binary_search(user->shape.observed.begin(), user->shape.observed.end(), variable)) runs += user->runs;
    }
    const std::uint32_t states = model.cardinality[variable];
    ranked.emplace_back(-runs, states >= kWideAxis ? states : 0, variable);
  }
  std::sort(ranked.begin(), ranked.end());
  for (std::size_t axis = 0; axis < ranked.size(); ++axis) spec.scope[axis] = std::get<VariableId>(ranked[axis]);
  return spec;
}

}  // namespace foresum::detail
