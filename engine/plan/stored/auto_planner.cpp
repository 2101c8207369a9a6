#include "engine/plan/stored/auto_planner.hpp"

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

#include "engine/plan/cost_model.hpp"
#include "engine/plan/prune.hpp"
#include "engine/plan/stored/cover.hpp"

namespace foresum::detail {
namespace {

/// A plan is heavy, and pays for weighing several covers, above this many multiply-adds for each input.
constexpr double kWorkPerInput = 2e4;
/// A search on this share of the inputs gets so much further that, as a rule, one on all of them cannot keep up.
constexpr double kDecisive = 1.0 / 3;
/// A first order is only a rough guide to the searched one, so more factors must bring its time below this share.
constexpr double kClearGain = 0.7;
/// A search gains more where no factor fixes a part of the order, so factors must make a first order this much faster.
constexpr double kGainOverNone = 5;
/// A factor that is larger than its tables is tried if it has at most this share of the plan's multiply-adds.
constexpr double kAllowance = 1.0 / 4;

double heavy_work(std::size_t inputs) { return kWorkPerInput * static_cast<double>(inputs); }

/// Finds a good cover of one sum. A light sum is planned once, with the factors that shrink. In a heavy one up to three
/// covers get one quick plan each, and only the winner gets a search, so that a store never makes planning much slower.
class CoverComparison {
 public:
  CoverComparison(CoverSearch& search, std::span<const TableId> tables, Effort effort)
      : search_(search), tables_(tables), effort_(effort), cover_(search.choose(0)) {}

  Plan run() {
    const double heavy = least_work_to_compare();
    best_ = search_.plan(cover_, effort_, heavy);
    if (best_->multiply_adds() <= heavy) return std::move(*best_);
    scout_larger_factors();
    if (is_in_doubt() && best_->multiply_adds() > heavy_work(tables_.size())) {
      // Even a small factor fixes a part of the order, which can cost a heavy sum more than the factor saves.
      scout({{}, {tables_.begin(), tables_.end()}}, kGainOverNone);
    }
    Plan searched = search_.plan(cover_, effort_);
    return std::move(time_alone(searched) < time_alone(*best_) ? searched : *best_);
  }

 private:
  [[nodiscard]] bool is_in_doubt() const {
    return !cover_.uses.empty() && static_cast<double>(cover_.size()) > kDecisive * static_cast<double>(tables_.size());
  }

  /// The multiply-adds from which there is another cover to try.
  [[nodiscard]] double least_work_to_compare() const {
    const double work = is_in_doubt() ? heavy_work(tables_.size()) : std::numeric_limits<double>::infinity();
    if (cover_.smallest_declined == 0) return work;
    return std::min(work, std::max(heavy_work(cover_.size()), cover_.smallest_declined / kAllowance));
  }

  /// Takes `cover` if its first order comes below `share` of the best time.
  void scout(const Cover& cover, double share) {
    Plan plan = search_.plan(cover, effort_.with_runs(0));
    if (time_alone(plan) >= share * time_alone(*best_)) return;
    best_ = std::move(plan);
    cover_ = cover;
  }

  /// A factor larger than its tables may save most of the work or add to it; only a plan can tell.
  void scout_larger_factors() {
    const double allowance = kAllowance * best_->multiply_adds();
    if (cover_.smallest_declined > 0 && allowance >= cover_.smallest_declined)
      scout(search_.choose(allowance), kClearGain);
  }

  CoverSearch& search_;
  std::span<const TableId> tables_;
  Effort effort_;
  Cover cover_;
  std::optional<Plan> best_;  // Of `cover_`.
};

class AutoPlanner final : public Planner {
 public:
  AutoPlanner(const Model& model, std::span<const FactorSpec> stored) : model_(model), pruner_(model) {
    if (!stored.empty()) index_.emplace(model, stored);
  }

  [[nodiscard]] Plan plan(const Shape& shape, Effort effort) const override {
    const std::vector<TableId> tables = pruner_.relevant_tables(shape);
    if (!index_) return plan_over(model_, shape, tables, effort);
    if (const std::optional<std::uint32_t> whole = index_->find_whole(shape, tables)) {
      Plan look_up(model_, shape);
      const NodeId factor = look_up.add_stored(*whole, index_->spec(*whole).scope);
      look_up.add_output(look_up.add_step_keeping({&factor, 1}, shape.free));
      return look_up;
    }
    return plan_with_stored(*index_, shape, tables, index_->find(shape, tables), effort);
  }

  [[nodiscard]] double time_to_find_factors(const Plan& plan) const override {
    if (!index_) return 0;
    const std::vector<TableId> tables = pruner_.relevant_tables(plan.shape());
    const auto count = static_cast<double>(tables.size());
    if (index_->find_whole(plan.shape(), tables)) return time_to_match(count, 0);
    // `time_to_plan` has the listing of the tables that are still in the plan.
    double left = 0;
    for (std::size_t id = 0; id < plan.size(); ++id) left += plan.node(NodeId(id)).kind == NodeKind::table ? 1 : 0;
    return time_to_match(count, static_cast<double>(index_->size())) - time_to_match(left, 0) +
           time_to_weigh(static_cast<double>(index_->find(plan.shape(), tables).size()));
  }

 private:
  const Model& model_;
  Pruner pruner_;
  std::optional<FactorIndex> index_;
};

}  // namespace

std::unique_ptr<const Planner> make_auto_planner(const Model& model, std::span<const FactorSpec> stored) {
  return std::make_unique<AutoPlanner>(model, stored);
}

Plan plan_with_stored(const FactorIndex& index, const Shape& shape, std::span<const TableId> tables,
                      std::span<const FactorIndex::Match> matches, Effort effort) {
  if (matches.empty()) return plan_over(index.model(), shape, tables, effort);
  CoverSearch search(index, shape, tables, matches);
  return CoverComparison(search, tables, effort).run();
}

double allowance_for(const Plan& plan, std::size_t tables) {
  // The planner judges by a first order on a cover, which has fewer inputs and more work than `plan`.
  return plan.multiply_adds() > heavy_work(tables) / 4 ? kAllowance * plan.multiply_adds() : 0;
}

std::vector<std::uint32_t> stored_inputs(const Plan& plan) {
  std::vector<std::uint32_t> factors;
  for (std::size_t id = 0; id < plan.size(); ++id) {
    const Plan::Node& node = plan.node(NodeId(id));
    if (node.kind == NodeKind::stored) factors.push_back(node.source);
  }
  return factors;
}

}  // namespace foresum::detail
