#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "engine/plan/cost_model.hpp"
#include "engine/plan/stored/auto_planner.hpp"
#include "engine/plan/tree/tree_planner.hpp"
#include "engine/questions/budget.hpp"
#include "engine/select/select_store.hpp"
#include "engine/select/tree/select_tree.hpp"
#include "engine/session/engine_state.hpp"
#include "engine/store/build.hpp"
#include "engine/store/store_image.hpp"
#include "foresum/store.hpp"

namespace foresum {
namespace {

using detail::Model;
using detail::Snapshot;
using Clock = std::chrono::steady_clock;

/// What is left of a workload that shrinks a hundredfold runs on cold caches, and takes longer than is predicted.
double speedup_of(double before, double after) {
  constexpr double kShareThatStays = 0.005;
  return before / (after + kShareThatStays * std::max(0.0, before - after));
}

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

void check_options(const MaterializeOptions& options, Method method) {
  const auto require = [](bool holds, const char* message) {
    if (!holds) throw Error(ErrorKind::query, message);
  };
  detail::check_budget(options);
  require(options.epsilon > 0 && options.epsilon < 1, "epsilon must be above 0 and below 1");
  require(method == Method::tree || options.lattice == 0, "a lattice needs the method tree; auto prunes by itself");
  require(method == Method::tree || !options.tune_order, "tuning the order needs the method tree");
}

void check_workload(const Model& model, std::span<const Query> workload) {
  for (std::size_t i = 0; i < workload.size(); ++i) {
    try {
      detail::check_query(model, workload[i]);
      if (!std::isfinite(workload[i].weight) || workload[i].weight < 0) {
        throw Error(ErrorKind::query, "its weight must be finite and not negative");
      }
    } catch (const Error& error) {
      throw Error(error.kind(), fmt::format("query {} of the workload: {}", i + 1, error.what()));
    }
  }
}

detail::TreeSelectOptions tree_options(const MaterializeOptions& options, const EngineOptions& engine) {
  using detail::NodeOptions;
  detail::TreeSelectOptions tree;
  tree.nodes.unit = options.count ? NodeOptions::Unit::count : NodeOptions::Unit::bytes;
  tree.nodes.budget = options.count ? *options.count : *options.bytes;
  tree.nodes.selector = options.selector == Selector::exact ? NodeOptions::Selector::dp : NodeOptions::Selector::greedy;
  tree.nodes.epsilon = options.epsilon;
  tree.max_factor_bytes = std::min(tree.max_factor_bytes, engine.memory_limit / 2);
  tree.lattice = options.lattice;
  tree.heuristic = engine.heuristic;
  tree.order = engine.order;
  tree.tune_order = options.tune_order;
  return tree;
}

detail::AutoSelectOptions auto_options(const MaterializeOptions& options, const EngineOptions& engine) {
  detail::AutoSelectOptions chosen =
      options.count ? detail::budget_by_count(*options.count, options.max_work, engine.memory_limit)
                    : detail::budget_by_bytes(*options.bytes, options.max_work, engine.memory_limit);
  chosen.exact_split = options.selector == Selector::exact;
  chosen.all_marginals = !options.count;
  chosen.for_unseen_shapes = true;
  return chosen;
}

}  // namespace

MaterializeSummary materialize(Engine& engine, std::span<const Query> workload, const MaterializeOptions& options,
                               const Control& control) {
  detail::EngineState& state = engine.state();
  EngineOptions settings = state.options();
  const detail::Stop stop{control.cancel};
  MaterializeSummary summary;

  state.update(control, [&](const std::shared_ptr<const Snapshot>& old, const Control& allowed) {
    summary = {};
    settings.method = old->store().method;
    check_options(options, settings.method);
    const Model& model = old->model();
    check_workload(model, workload);
    const std::vector<detail::Demand> demands = detail::demands_of(workload);
    detail::ClueProfile profile;
    for (const Query& query : workload) profile.add(query);
    const auto cost_with = [&](const detail::Families& families, const detail::Planner& planner) {
      return stored_cost(model, families, planner, demands, profile, state.scheduler(), stop);
    };

    detail::StoreContents store{settings.method, {}, {}, {}};
    Clock::time_point start = Clock::now();
    if (settings.method == Method::tree) {
      detail::TreeSelection selection =
          select_tree(model, workload, tree_options(options, settings), state.scheduler(), stop);
      store.trees = std::move(selection.trees);
      store.specs = std::move(selection.specs);
      summary.benefit = selection.benefit;
    } else {
      detail::StoreSelection selection =
          select_store(model, state.executor(), demands, profile, auto_options(options, settings), {}, stop);
      store = std::move(selection.store);
      summary.build_multiply_adds = selection.multiply_adds;
      summary.build_seconds = selection.build_seconds;
    }
    summary.select_seconds = seconds_since(start) - summary.build_seconds;

    start = Clock::now();
    const detail::BuildSummary built =
        build_factors(model, state.executor(), store, options.max_work - summary.build_multiply_adds, allowed);
    summary.build_seconds += seconds_since(start);
    summary.build_multiply_adds += built.multiply_adds;
    summary.dropped = built.dropped;
    summary.factors = store.specs.size() + store.families.conditionals.size();
    if (allowed.progress && summary.factors > store.specs.size()) allowed.progress(summary.factors, summary.factors);
    summary.bytes = stored_bytes(store);

    auto snapshot = std::make_shared<const Snapshot>(old->network(), std::move(store));
    const detail::Effort effort{1, &stop, nullptr};
    const bool by_tree = settings.method == Method::tree;
    std::vector<detail::TreeSpec> plain;
    if (by_tree) plain.push_back(whole_tree(model, settings.heuristic, settings.order, effort));
    const detail::WorkloadCost before =
        cost_with({}, by_tree ? *make_tree_planner(model, plain, {}, effort) : *make_auto_planner(model, {}));
    const detail::WorkloadCost after = cost_with(snapshot->store().families, snapshot->planner(effort));
    summary.multiply_adds_before = before.multiply_adds;
    summary.multiply_adds_after = after.multiply_adds;
    double writing = 0;
    for (const detail::Demand& demand : demands)
      writing += demand.runs * detail::time_to_print(count_cells(model, demand.shape.free) + 1);
    if (after.time > 0) summary.expected_speedup = speedup_of(before.time + writing, after.time + writing);
    if (by_tree && built.dropped > 0) {
      // The selector's figure counts the dropped factors, so the plans are asked instead.
      double weight = 0;
      for (const Query& query : workload) weight += query.weight;
      const double unstored =
          cost_with({}, *make_tree_planner(model, snapshot->store().trees, {}, effort)).multiply_adds;
      summary.benefit = (unstored - summary.multiply_adds_after) / weight;
    }
    return snapshot;
  });
  return summary;
}

}  // namespace foresum
