#include "engine/plan/contract.hpp"

#include <array>

#include "engine/plan/buckets.hpp"
#include "engine/plan/interrupt.hpp"
#include "engine/plan/pair_tree.hpp"
#include "engine/plan/peel.hpp"
#include "engine/plan/prune.hpp"

namespace foresum::detail {
namespace {

constexpr double kSearchShare = 0.2;  // Of the predicted time of the best plan so far.
constexpr double kMostWork = 1e9;     // About a second, so that a hopeless query is refused at once.
constexpr double kHopeless = 1e30;    // In multiply-adds; ordering stops there.
constexpr double kWorthASearch = 1e22;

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

  /// Tries other greedy orders, for `share` of the budget.
  void improve_order(double share) {
    for (int idle = 0; idle < 6 * patience(order_time()) && work_ + pass_work_ < share * budget(order_time()); ++idle) {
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

  NodeId write_best() {
    improve_order(0.4);
    const NodeId root = write_product();
    // Reading and writing a tree costs about as much as two greedy passes.
    if (root < first_step_ || work_ + 2 * pass_work_ > budget(order_time())) return root;
    if (!best_.read(*plan_, root, first_step_)) return root;
    work_ += 2 * pass_work_;
    polish(best_);
    for (int idle = 0; idle < patience(best_.time()) && work_ + 8 * pass_work_ < budget(best_.time()); ++idle) {
      order_.cost = kHopeless;
      for (int i = 0; i < 4; ++i) try_order();
      plan_->truncate(first_step_);
      work_ += 2 * pass_work_;
      if (!other_.read(*plan_, write_product(), first_step_)) continue;
      polish(other_);
      if (other_.time() < 0.95 * best_.time()) idle = -1;
      if (other_.time() < best_.time()) std::swap(best_, other_);
    }
    plan_->truncate(first_step_);
    return best_.write(*plan_, reduce_);
  }

 private:
  [[nodiscard]] double order_time() const { return predicted_time(order_.cost, order_.cost / 4); }

  [[nodiscard]] double budget(double time) const { return std::min(kMostWork, kSearchShare * effort_.runs * time); }

  /// How many rounds in a row may find nothing better: a few, and one more for each 5 ms at stake.
  [[nodiscard]] double patience(double time) const { return 2 + effort_.runs * time / 5e6; }

  void try_order() {
    constexpr std::array kCriteria{Criterion::fill, Criterion::weight, Criterion::relative_fill,
                                   Criterion::weighted_fill};
    const OrderOptions options{kCriteria[tries_ % kCriteria.size()], tries_ < 3 ? 0 : dice_.next(), order_.cost};
    ++tries_;
    Interruptible::poll();
    greedy_order(buckets_.graph(), options, trial_);
    work_ += trial_.work + 100;
    if (trial_.cost < order_.cost) std::swap(order_, trial_);
  }

  /// Improves `tree` until that stops paying.
  void polish(PairTree& tree) {
    for (int idle = 0; idle < 3;) {
      const double left = budget(std::min(tree.time(), best_.time())) - work_;
      if (left <= 0) break;
      Interruptible::poll();
      const double before = tree.time();
      work_ += tree.improve(dice_, left);
      idle = tree.time() < 0.98 * before ? 0 : idle + 1;
    }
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
  thread_local Search search;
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
  search.improve_order(1);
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
