#include "engine/select/select_store.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <unordered_set>

#include "engine/model/visible.hpp"
#include "engine/plan/cost_model.hpp"
#include "engine/plan/family/family_time.hpp"
#include "engine/plan/passes/marginals_plan.hpp"
#include "engine/plan/stored/auto_planner.hpp"
#include "engine/select/family/select_families.hpp"
#include "engine/select/unseen_shapes.hpp"

namespace foresum::detail {
namespace {

constexpr double kUnserved = std::numeric_limits<double>::infinity();
/// A workload whose shapes all recur is a list of templates: its plans will be cached far longer than it lasts.
constexpr double kTemplateReplays = 16;
/// For single states in a shape that does not recur, a route reads parts of a family that are in no cache, and a plan
/// the tables that all queries read. A plan's time counts this much.
constexpr double kPlansAdvantage = 0.75;
/// Families that take more of the budget than this are weighed against spending all of it on factors.
constexpr double kSlightShare = 0.1;
/// A saving of less than this share of the workload's time is within the error of the prediction.
constexpr double kLeastGain = 0.05;

double reading_time(const Model& model, const Shape& shape) {
  const std::size_t named = shape.free.size() + shape.observed.size() + shape.weighted.size();
  return time_to_read_and_answer(static_cast<double>(named), count_cells(model, shape.free));
}

/// How a store's families would answer one shape.
struct Routed {
  double time = kUnserved;
  double multiply_adds = 0;
  std::size_t family = 0;
  double tracing = 0;  ///< What a query loses that finds this route too long.
};

std::vector<Routed> route_all(const Model& model, const Families& families, std::span<const Demand> demands,
                              const ClueProfile& profile) {
  std::vector<FamilyTree> trees;
  trees.reserve(families.members.size());
  for (const std::vector<std::uint32_t>& members : families.members)
    trees.emplace_back(model.cardinality, families.conditionals, members);
  std::vector<Routed> routed(demands.size());
  Route route;
  for (std::size_t index = 0; index < demands.size() && !trees.empty(); ++index) {
    const FamilyQuestion question(model, demands[index].shape, profile);
    for (std::size_t family = 0; family < trees.size(); ++family) {
      const double time = question.time_on(trees[family], route);
      if (time < routed[index].time)
        routed[index] = {time, route.multiply_adds(), family, kTracingTime * static_cast<double>(route.steps().size())};
    }
  }
  return routed;
}

class StoreSelector {
 public:
  StoreSelector(const Model& model, const Executor& executor, std::span<const Demand> demands,
                const ClueProfile& profile, const AutoSelectOptions& options, const Stop& stop)
      : model_(model),
        executor_(executor),
        demands_(demands),
        lasting_(demands.begin(), demands.end()),
        profile_(profile),
        options_(options),
        stop_(stop) {
    if (!std::ranges::all_of(demands, &Demand::recurring)) return;
    for (Demand& demand : lasting_) demand.runs *= kTemplateReplays;
  }

  StoreSelection run(const Families& built) {
    plain_ = planned_times({}, all_indices());
    FamilySelection chosen = choose_families(built);
    StoreSelection selection{{}, chosen.multiply_adds, chosen.build_seconds};
    StoreContents& store = selection.store;
    store.families = std::move(chosen.families);
    const Outlay outlay{static_cast<double>(store.families.conditionals.size()),
                        static_cast<double>(store.families.bytes()), chosen.multiply_adds};
    if (store.families.members.empty()) {
      store.specs = choose_factors(all_indices(), outlay);
      return selection;
    }

    // Factors are for the shapes that no family serves, and for those that a look-up would serve better still.
    const std::vector<Routed> routed = route_all(model_, store.families, lasting_, profile_);
    std::vector<std::size_t> rest = all_indices();
    std::erase_if(rest, [&](std::size_t index) {
      return routed[index].time < plain_[index] && !may_be_looked_up(index, routed[index].time);
    });
    store.specs = choose_factors(rest, outlay);
    std::vector<double> planned = planned_times(store.specs, rest);
    if (std::erase_if(rest, [&](std::size_t index) { return routed[index].time < planned[index]; }) > 0 &&
        !store.specs.empty()) {
      store.specs = choose_factors(rest, outlay);
      planned = planned_times(store.specs, rest);
    }
    for (std::size_t index = 0; index < planned.size(); ++index)
      planned[index] = planned[index] == kUnserved ? plain_[index] : planned[index];
    if (!divide_shapes(store.families, routed, planned, chosen.for_marginals)) {
      const Outlay kept{static_cast<double>(store.families.conditionals.size()),
                        static_cast<double>(store.families.bytes()), outlay.work};
      store.specs = choose_factors(all_indices(), kept);
      return selection;
    }

    const double share =
        options_.by_count ? outlay.count / options_.budget.count : outlay.bytes / options_.budget.bytes;
    if (share > kSlightShare) {
      StoreContents factors_alone;
      factors_alone.specs = choose_factors(all_indices(), {0, 0, outlay.work});
      if (time_with(factors_alone) < (chosen.for_marginals ? 0.95 : 1) * time_with(store))
        store = std::move(factors_alone);
    }
    return selection;
  }

 private:
  [[nodiscard]] std::vector<std::size_t> all_indices() const {
    std::vector<std::size_t> indices(demands_.size());
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
  }

  /// For each of those demands the time of one run by a plan, with its share of the planning. Infinite for the others.
  [[nodiscard]] std::vector<double> planned_times(std::span<const FactorSpec> factors,
                                                  std::span<const std::size_t> indices) const {
    const std::unique_ptr<const Planner> planner = make_auto_planner(model_, factors);
    std::vector<double> times(demands_.size(), kUnserved);
    executor_.scheduler().for_each(indices.size(), [&](std::size_t i) {
      const Demand& demand = lasting_[indices[i]];
      const double time = planned_cost(*planner, {&demand, 1}, executor_.scheduler(), stop_).time / demand.runs;
      times[indices[i]] = std::max(kLookUpTime / 2, time - reading_time(model_, demand.shape)) *
                          (demand.recurring || !demand.shape.weighted.empty() ? 1 : kPlansAdvantage);
    });
    return times;
  }

  [[nodiscard]] double time_with(const StoreContents& store) const {
    return stored_cost(model_, store.families, *make_auto_planner(model_, store.specs), lasting_, profile_,
                       executor_.scheduler(), stop_)
        .time;
  }

  [[nodiscard]] double time_of_all(std::span<const double> times) const {
    double sum = 0;
    for (std::size_t index = 0; index < times.size(); ++index)
      sum += lasting_[index].runs * (times[index] + reading_time(model_, lasting_[index].shape));
    return sum;
  }

  [[nodiscard]] bool may_be_looked_up(std::size_t index, double family_time) const {
    const Demand& demand = lasting_[index];
    return demand.recurring && demand.shape.weighted.empty() &&
           demand.runs * (family_time - kLookUpTime) > kLookUpPlanning;
  }

  [[nodiscard]] FamilySelection choose_families(const Families& built) const {
    std::vector<FamilyDemand> demands;
    demands.reserve(lasting_.size());
    for (std::size_t index = 0; index < lasting_.size(); ++index) {
      demands.push_back({{model_, lasting_[index].shape, profile_}, lasting_[index].runs, plain_[index]});
    }
    FamilySelectOptions options{options_.budget, options_.by_count, options_.replays, {}, &built};
    // Where evidence keeps changing, so that no plan is used twice, all marginals may be asked under it too.
    const auto is_diagnosis = [](const Demand& demand) {
      return !demand.shape.observed.empty() && demand.shape.cut.empty() && demand.shape.free.size() <= 2;
    };
    if (const auto example = std::ranges::find_if(demands_, is_diagnosis);
        options_.all_marginals && example != demands_.end()) {
      options.marginals_time = [this, example] {
        const Plan plan = plan_marginals(model_, example->shape, visible_variables(model_), {1, &stop_, nullptr});
        // Several trees are made on the way to that plan.
        return 3 * time_to_plan(plan) + time_to_search(plan) + time_alone(plan);
      };
    }
    return select_families(model_, executor_, std::move(demands), profile_, options, stop_);
  }

  [[nodiscard]] std::vector<FactorSpec> choose_factors(std::span<const std::size_t> indices,
                                                       const Outlay& spent) const {
    std::vector<Demand> demands;
    demands.reserve(indices.size());
    std::vector<double> times;
    for (const std::size_t index : indices) {
      demands.push_back(lasting_[index]);
      times.push_back(plain_[index]);
    }
    AutoSelectOptions options = options_;
    options.budget = options.budget - spent;
    if (demands.empty() && !demands_.empty()) return {};
    std::vector<Demand> widened = demands;
    if (options_.for_unseen_shapes) add_unseen_shapes(model_, widened, times);
    if (widened.size() > demands.size()) {
      std::vector<FactorSpec> specs = select_auto(model_, widened, options, executor_.scheduler(), stop_);
      if (gains_clearly(specs, indices)) return specs;
    }
    return select_auto(model_, demands, options, executor_.scheduler(), stop_);
  }

  /// On the shapes that were seen, and not only on those that were made up.
  [[nodiscard]] bool gains_clearly(std::span<const FactorSpec> specs, std::span<const std::size_t> indices) const {
    const std::vector<double> times = planned_times(specs, indices);
    double before = 0;
    double after = 0;
    for (const std::size_t index : indices) {
      before += lasting_[index].runs * plain_[index];
      after += lasting_[index].runs * times[index];
    }
    return after < (1 - kLeastGain) * before;
  }

  /// Says which shapes are to be planned: by name those that recur, and the others by the time of their routes.
  /// Drops the families that are then of no use, and returns whether any shape takes a route.
  bool divide_shapes(Families& families, std::span<const Routed> routed, std::span<const double> planned,
                     bool keep_first) const {
    std::vector<std::size_t> order = all_indices();
    std::erase_if(order, [&](std::size_t index) { return routed[index].time == kUnserved; });
    std::ranges::stable_sort(order, {}, [&](std::size_t index) { return routed[index].time; });
    double gain = 0;
    double best_gain = 0;
    double planned_time = 0;
    double tracing = 0;
    std::size_t served = 0;
    for (std::size_t place = 0; place < order.size(); ++place) {
      const std::size_t index = order[place];
      const double saving = lasting_[index].runs * (planned[index] - routed[index].time);
      const double traced = lasting_[index].recurring ? 0 : lasting_[index].runs * routed[index].tracing;
      gain += traced + (lasting_[index].recurring ? std::max(0.0, saving) : saving);
      tracing += traced;
      planned_time = std::max(planned_time, planned[index]);
      if (gain < best_gain) continue;
      best_gain = gain;
      served = place + 1;
    }
    // Where routes win throughout, a query with a longer one than any here would have a longer plan too.
    if (best_gain > 0 && gain > 0.9 * best_gain) served = order.size();
    if (best_gain - tracing < kLeastGain * time_of_all(planned)) served = 0;
    double longest = served > 0 ? routed[order[served - 1]].time : 0;
    if (served > 0 && served == order.size()) longest = std::max(4 * longest, planned_time);
    Families kept{{}, {}, {}, static_cast<std::uint64_t>(std::min(longest + 1, 1e12)), families.longest_marginals, {}};
    bool any_routed = false;
    for (const std::size_t index : std::span(order).first(served)) {
      any_routed |= routed[index].time < planned[index];
      if (routed[index].time >= planned[index] && lasting_[index].recurring)
        kept.planned.push_back(lasting_[index].shape);
    }
    std::vector<bool> wasted(families.members.size());
    for (const std::size_t index : order) wasted[routed[index].family] = true;
    for (const std::size_t index : order) {
      if (routed[index].time < planned[index]) wasted[routed[index].family] = false;
    }
    for (std::size_t family = 0; family < wasted.size(); ++family) {
      if (family == 0 ? keep_first || any_routed : any_routed && !wasted[family]) kept.add(families.tables_of(family));
    }
    families = kept.members.empty() ? Families{} : std::move(kept);
    return any_routed;
  }

  const Model& model_;
  const Executor& executor_;
  std::span<const Demand> demands_;
  std::vector<Demand> lasting_;  // With the runs that families and plans are compared over.
  std::vector<double> plain_;    // For each demand, the time of a run with no store.
  const ClueProfile& profile_;
  const AutoSelectOptions& options_;
  const Stop& stop_;
};

}  // namespace

StoreSelection select_store(const Model& model, const Executor& executor, std::span<const Demand> demands,
                            const ClueProfile& profile, const AutoSelectOptions& options, const Families& built,
                            const Stop& stop) {
  return StoreSelector(model, executor, demands, profile, options, stop).run(built);
}

WorkloadCost stored_cost(const Model& model, const Families& families, const Planner& planner,
                         std::span<const Demand> demands, const ClueProfile& profile, scheduler::Scheduler& scheduler,
                         const Stop& stop) {
  const std::vector<Routed> routed = route_all(model, families, demands, profile);
  const std::unordered_set<Shape, ShapeHash> planned(families.planned.begin(), families.planned.end());
  std::vector<Demand> rest;
  WorkloadCost cost;
  for (std::size_t index = 0; index < demands.size(); ++index) {
    const Demand& demand = demands[index];
    if (routed[index].time > static_cast<double>(families.longest_query) || planned.contains(demand.shape)) {
      rest.push_back(demand);
      continue;
    }
    cost.multiply_adds += demand.weight * routed[index].multiply_adds;
    cost.time += demand.runs * (reading_time(model, demand.shape) + routed[index].time);
  }
  const WorkloadCost of_rest = planned_cost(planner, rest, scheduler, stop);
  return {std::min(std::numeric_limits<double>::max(), cost.multiply_adds + of_rest.multiply_adds),
          cost.time + of_rest.time};
}

}  // namespace foresum::detail
