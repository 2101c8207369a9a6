#include "engine/plan/contract.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/model/per_thread.hpp"
#include "engine/plan/buckets.hpp"
#include "engine/plan/interrupt.hpp"
#include "engine/plan/pair_tree.hpp"
#include "engine/plan/peel.hpp"
#include "engine/plan/prune.hpp"

namespace foresum::detail {
namespace {

constexpr double kSearchShare = 0.2;  // Of the predicted time of the best plan so far.
constexpr double kStageShare = 0.4;   // Of that: for the first orders, and for polishing one tree.
constexpr double kMostWork = 1e9;     // About a second, so that a hopeless query is refused at once.
constexpr double kHopeless = 1e30;    // In multiply-adds; ordering stops there.
constexpr double kWorthASearch = 1e22;
constexpr double kTreeWorkPerFactor = 300;  // To read a tree and write it back.
constexpr std::size_t kPlainTries = 3;      // One for each other criterion, without jitter.

/// The search for one contraction's order. Each improvement shrinks the budget of the rest.
class Search {
 public:
  void start(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep, Reduce reduce,
             Effort effort) {
    plan_ = &plan;
    reduce_ = reduce;
    factors_ = peeler_.peel(plan, factors, keep, reduce);
    first_step_ = plan.size();
    dice_ = Dice(1);
    tries_ = 0;
    buckets_.reset(plan, factors_, keep);
    greedy_order(buckets_.graph(), {.give_up_above = kHopeless}, order_);
    effort_ = order_.cost < kWorthASearch ? effort : Effort{0};
    pass_work_ = order_.work;
    work_ = 0;
  }

  [[nodiscard]] bool hopeless() const { return order_.cost > kHopeless; }

  /// One step for all that is left, which the executor will refuse.
  NodeId write_hopeless(std::span<const VariableId> keep) { return plan_->add_step_keeping(factors_, keep, reduce_); }

  /// Tries other greedy orders, for all of the budget.
  void improve_order() {
    // Without a tree to polish, the order is all that there is to gain.
    constexpr double kKeener = 4;
    for (int idle = 0; idle < 6 * patience(kKeener * order_.time) && work_ + pass_work_ < budget(kKeener * order_.time);
         ++idle) {
      const double before = order_.cost;
      try_order();
      if (order_.cost < 0.95 * before) idle = -1;
    }
  }

  std::span<const NodeId> write_buckets() { return buckets_.eliminate(*plan_, order_, reduce_); }

  NodeId write_product() {
    const std::span<const NodeId> left = write_buckets();
    return left.size() == 1 ? left[0] : plan_->add_step(left, {}, reduce_);
  }

  /// A few greedy orders, and the best of them polished as a tree; then fresh starts, until two agree.
  NodeId write_best() {
    while (tries_ < kPlainTries && work_ + pass_work_ < kStageShare * budget(order_.time)) try_order();
    const NodeId root = write_product();
    const double tree_work = kTreeWorkPerFactor * static_cast<double>(factors_.size());
    if (root < first_step_ || tree_work > budget(order_.time) || !best_.read(*plan_, root, first_step_)) return root;
    work_ += tree_work;
    polish(best_);
    for (int idle = 0; idle < patience(best_.time()) && work_ + 3 * pass_work_ + tree_work < budget(best_.time());
         ++idle) {
      order_.cost = kHopeless;
      const double tries = std::clamp(budget(best_.time()) / 5 / pass_work_, 3.0, 64.0);
      for (int i = 0; i < tries; ++i) try_order();
      plan_->truncate(first_step_);
      work_ += tree_work;
      if (!other_.read(*plan_, write_product(), first_step_)) continue;
      polish(other_);
      const double ratio = other_.time() / best_.time();
      if (ratio < 1) std::swap(best_, other_);
      if (ratio < 0.95) idle = -1;
      if (std::abs(ratio - 1) < 0.01) break;
    }
    plan_->truncate(first_step_);
    return best_.write(*plan_, reduce_);
  }

 private:
  [[nodiscard]] double budget(double time) const { return std::min(kMostWork, kSearchShare * effort_.runs * time); }

  /// How many rounds in a row may find nothing better: a few, and one more for each 5 ms at stake.
  [[nodiscard]] double patience(double time) const { return 2 + effort_.runs * time / 5e6; }

  void try_order() {
    constexpr std::array kCriteria{Criterion::fill, Criterion::weight, Criterion::relative_fill,
                                   Criterion::weighted_fill};
    const OrderOptions options{kCriteria[tries_ % kCriteria.size()], tries_ < kPlainTries ? 0 : dice_.next(),
                               order_.cost};
    ++tries_;
    Interruptible::poll();
    greedy_order(buckets_.graph(), options, trial_);
    work_ += trial_.work + 100;
    if (trial_.cost < order_.cost) std::swap(order_, trial_);
  }

  /// Improves `tree` until that stops paying. It has a budget of its own, whatever was spent before.
  void polish(PairTree& tree) {
    double spent = 0;
    for (int idle = 0; idle < 2;) {
      const double left = kStageShare * budget(std::min(tree.time(), best_.time())) - spent;
      if (left <= 0) break;
      Interruptible::poll();
      const double before = tree.time();
      spent += tree.improve(dice_, left);
      idle = tree.time() < 0.98 * before ? 0 : idle + 1;
    }
    work_ += spent;
  }

  Plan* plan_ = nullptr;
  Reduce reduce_ = Reduce::sum;
  Effort effort_;
  std::size_t first_step_ = 0;
  Peeler peeler_;
  std::span<const NodeId> factors_;  // What the peeler left.
  Buckets buckets_;
  Order order_;
  Order trial_;
  PairTree best_;
  PairTree other_;
  Dice dice_{1};
  std::size_t tries_ = 0;
  double pass_work_ = 0;
  double work_ = 0;
};

Search& started_search(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep, Reduce reduce,
                       Effort effort) {
  auto& search = per_thread<Search>();
  search.start(plan, factors, keep, reduce, effort);
  return search;
}

}  // namespace

NodeId contract(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep, Reduce reduce,
                Effort effort) {
  if (factors.size() <= 1) return plan.add_step_keeping(factors, keep, reduce);
  Search& search = started_search(plan, factors, keep, reduce, effort);
  return search.hopeless() ? search.write_hopeless(keep) : search.write_best();
}

std::vector<NodeId> eliminate(Plan& plan, std::span<const NodeId> factors, std::span<const VariableId> keep,
                              Reduce reduce, Effort effort) {
  Search& search = started_search(plan, factors, keep, reduce, effort);
  if (search.hopeless()) return {search.write_hopeless(keep)};
  search.improve_order();
  const std::span<const NodeId> left = search.write_buckets();
  return {left.begin(), left.end()};
}

Plan plan_pruned(const Model& model, const Shape& shape, Effort effort) {
  Plan plan(model, shape);
  const std::vector<NodeId> inputs = add_inputs(plan, relevant_tables(model, shape));
  plan.add_output(contract(plan, inputs, shape.free, Reduce::sum, effort));
  return plan;
}

}  // namespace foresum::detail
