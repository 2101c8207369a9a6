#include "engine/plan/order/search.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>
#include <mutex>

#include "engine/plan/order/buckets.hpp"
#include "support/per_thread.hpp"

namespace foresum::detail {
namespace {

constexpr double kOrderShare = 0.4;         // Of the budget, for the first attempt's orders.
constexpr double kPolishShare = 0.5;        // Of the budget, for polishing one tree.
constexpr double kTreeWorkPerFactor = 300;  // To read a tree and write it back.
constexpr std::size_t kPlainTries = 3;      // One for each other criterion, without jitter.

/// Makes the greedy order of this number, and keeps it if it beats `best`. Returns the work done.
double try_order(const Hypergraph& graph, std::size_t number, Effort effort, Order& best) {
  effort.poll();
  auto& trial = per_thread<Order>();
  const std::uint64_t seed = number < kPlainTries ? 0 : Random(number).next();
  greedy_order(graph, {kTrialCriteria[number % kTrialCriteria.size()], seed, best.cost, effort.stop}, trial);
  const double work = trial.work + 100;
  if (trial.cost < best.cost) std::swap(best, trial);
  return work;
}

/// Attempts at a tree, each a few greedy orders and the best of them polished. An attempt depends on its number
/// alone, and they are judged in turn, so spare threads can run ahead without changing the outcome.
class TreeSearch {
 public:
  TreeSearch(const Contraction& contraction, Effort effort, Order& order)
      : contraction_(contraction),
        effort_(effort),
        first_(order),
        tree_work_(kTreeWorkPerFactor * static_cast<double>(contraction.factors.size())) {}

  std::optional<PairTree> run() {
    // Below this, waking a thread takes longer than the attempts that it could make.
    constexpr double kLeastBudgetToShare = 5e5;
    const double budget = effort_.budget(first_.time);
    const auto most = static_cast<std::size_t>(std::min(1 + budget / least_work(1), 4096.0));
    if (budget < kLeastBudgetToShare || effort_.scheduler == nullptr) {
      for (std::size_t number = 0; number < most && !settled_; ++number) attempt(number);
    } else {
      effort_.scheduler->for_each(most, [this](std::size_t number) { attempt(number); });
    }
    if (first_found_) first_ = std::move(*first_found_);
    return std::move(best_);
  }

 private:
  struct Attempt {
    Order order;
    std::optional<PairTree> tree;
    double work = 0;
  };

  /// Later attempts are made only for heavy plans, and look at more orders.
  static std::size_t tries_of(std::size_t number) { return std::min<std::size_t>(3 + number, 64); }

  [[nodiscard]] double least_work(std::size_t number) const {
    return static_cast<double>(tries_of(number)) * first_.work + tree_work_;
  }

  void attempt(std::size_t number) {
    if (settled_) return;
    Attempt made;
    if (number == 0) {
      made.order = first_;
      for (std::size_t i = 0;
           i < kPlainTries && made.work + first_.work < kOrderShare * effort_.budget(made.order.time); ++i) {
        made.work += try_order(contraction_.graph, i, effort_, made.order);
      }
    } else {
      made.order.cost = kHopeless;
      for (std::size_t i = 0; i < tries_of(number) && !settled_; ++i) {
        made.work += try_order(contraction_.graph, 65 * number + i, effort_, made.order);
      }
    }
    if (!settled_ && made.order.cost < kHopeless && tree_work_ <= effort_.budget(made.order.time)) plant(number, made);

    const std::scoped_lock lock(mutex_);
    waiting_.emplace(number, std::move(made));
    for (; !settled_ && waiting_.contains(judged_); ++judged_) judge(std::move(waiting_.extract(judged_).mapped()));
  }

  /// Reads the attempt's order as a tree, and improves that until it stops paying.
  void plant(std::size_t number, Attempt& made) const {
    Plan plan = contraction_.plan;
    auto& buckets = per_thread<Buckets, TreeSearch>();
    buckets.reset(plan, contraction_.factors, contraction_.keep);
    const NodeId root = buckets.contract(plan, made.order, Reduce::sum);
    made.work += tree_work_;
    PairTree tree;
    if (root < contraction_.plan.size() || !tree.read(plan, root, contraction_.plan.size())) return;
    Random random(number + 1);
    double spent = 0;
    for (int idle = 0; idle < 4 && !settled_;) {
      const double left = kPolishShare * effort_.budget(std::min(tree.time(), first_.time)) - spent;
      if (left <= 0) break;
      effort_.poll();
      const double before = tree.time();
      spent += tree.improve(random, left);
      idle = tree.time() < 0.98 * before ? 0 : idle + 1;
    }
    made.work += spent;
    made.tree = std::move(tree);
  }

  /// Stops once two attempts agree, or the best leaves too little budget for another.
  void judge(Attempt made) {
    work_ += made.work;
    if (judged_ == 0 && !made.tree) {
      first_found_ = std::move(made.order);
      settled_ = true;
      return;
    }
    const double ratio = !made.tree ? 2 : best_ ? made.tree->time() / best_->time() : 0;
    if (ratio < 1) best_ = std::move(made.tree);
    idle_ = ratio < 0.95 ? 0 : idle_ + 1;
    settled_ = std::abs(ratio - 1) < 0.01 || idle_ >= effort_.patience(best_->time()) ||
               work_ + least_work(judged_ + 1) >= effort_.budget(best_->time());
  }

  const Contraction& contraction_;
  const Effort effort_;
  Order& first_;  // Not changed while attempts run.
  const double tree_work_;
  std::atomic<bool> settled_ = false;

  std::mutex mutex_;  // Guards what follows.
  std::map<std::size_t, Attempt> waiting_;
  std::size_t judged_ = 0;
  double work_ = 0;
  int idle_ = 0;
  std::optional<Order> first_found_;
  std::optional<PairTree> best_;
};

}  // namespace

void improve_order(const Hypergraph& graph, Effort effort, Order& order) {
  effort.runs *= 4;  // Without a tree to polish, the order is all that there is to gain.
  const double pass_work = order.work;
  double work = 0;
  std::size_t number = 0;
  for (int idle = 0; idle < 6 * effort.patience(order.time) && work + pass_work < effort.budget(order.time); ++idle) {
    const double before = order.cost;
    work += try_order(graph, number++, effort, order);
    if (order.cost < 0.95 * before) idle = -1;
  }
}

std::optional<PairTree> search_tree(const Contraction& contraction, Effort effort, Order& order) {
  const double least_work =
      std::min(order.work / kOrderShare, kTreeWorkPerFactor * static_cast<double>(contraction.factors.size()));
  if (least_work > effort.budget(order.time)) return std::nullopt;
  return TreeSearch(contraction, effort, order).run();
}

}  // namespace foresum::detail
