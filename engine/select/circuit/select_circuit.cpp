#include "engine/select/circuit/select_circuit.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <utility>

#include "engine/plan/circuit/anneal.hpp"
#include "engine/plan/prune.hpp"
#include "engine/select/circuit/choose_lookups.hpp"
#include "kernels/range.hpp"

namespace foresum::detail {
namespace {

/// Of the time that the rows will take, so much may go into a search, or into an attempt that comes to nothing.
constexpr double kSearchShare = 0.1;
constexpr double kLongestSearch = 1e9;
constexpr double kLongestTrace = 3e9;

/// A byte costs its loading and its page, and each MiB must save a share of the time of a row.
LookupPrices prices_for(const CircuitBudget& budget, double time) {
  constexpr double kLeastSavingForMiB = 0.003;
  constexpr double kLeastTimeForByte = 1e-5;
  constexpr double kMostTableBytes = 1 << 28;
  return {.rows = budget.rows,
          .per_byte = std::max(kLeastTimeForByte, kLeastSavingForMiB * time / (1 << 20)),
          .most_bytes = std::min(kMostTableBytes, static_cast<double>(budget.bytes) / 2)};
}

struct TracedTree {
  Joins joins = {};
  std::optional<Trace> trace = {};
  std::optional<LookupChoice> choice = {};
  double work = 0;

  [[nodiscard]] double charged() const { return choice ? choice->charged : HUGE_VAL; }
};

/// Annealing sees neither where zeros lie nor which cells are equal, and those often decide. So it runs many times,
/// briefly, and the traces of its trees are compared.
class CircuitSearch {
 public:
  CircuitSearch(const JoinProblem& problem, const Executor& executor, const CircuitRequest& request, const Stop& stop)
      : problem_(problem), executor_(executor), request_(request), stop_(stop) {}

  TracedTree run() {
    const std::size_t rounds = std::min<std::size_t>(10, 1 + problem_.leaves.size() / 16);
    const bool known = !request_.joins.empty() && message_scopes(problem_, request_.joins);
    const Joins start = known ? request_.joins : first_joins(problem_, {1, &stop_, &executor_.scheduler()});
    const std::optional<AnnealedJoins> priced = anneal(problem_, start, prices_for(request_.budget, 0), {}, stop_);
    if (!priced) return {};
    const double time = std::min(priced->time, request_.time_without);
    prices_ = prices_for(request_.budget, time / 2);
    // Less is risked where the first tree would not pay.
    const std::size_t sweeps = sweeps_within(allowance(time) / (priced->time < request_.time_without ? 1 : 3));
    TracedTree best = attempt(start, {known ? 0 : sweeps});
    double work = best.work;
    for (std::size_t round = 1; round <= rounds && (request_.search || !known); ++round) {
      // A budget that no tree has met so far may still be met by another.
      if (!best.trace || work + 2 * best.work > allowance(best.choice ? best.choice->time : time)) break;
      std::array<TracedTree, 2> found;
      executor_.scheduler().for_each(found.size(), [&](std::size_t afresh) {
        found[afresh] = afresh == 1 ? attempt(start, {sweeps, 0.5, 2 * round})
                                    : attempt(best.joins, {sweeps / 2, 0.15, 2 * round + 1});
      });
      for (TracedTree& tree : found) {
        work += tree.work;
        if (tree.charged() < best.charged()) best = std::move(tree);
      }
    }
    best.work = work;
    return best;
  }

 private:
  [[nodiscard]] double allowance(double time) const {
    return std::min(kLongestSearch, kSearchShare * request_.budget.rows * time);
  }

  [[nodiscard]] std::size_t sweeps_within(double work) const {
    // A small tree settles sooner.
    const double most = std::min(300.0, 4.0 * static_cast<double>(problem_.leaves.size()));
    return static_cast<std::size_t>(std::min(most, work / sweep_time(problem_)));
  }

  [[nodiscard]] TracedTree attempt(const Joins& start, const Cooling& cooling) const {
    std::optional<AnnealedJoins> found = anneal(problem_, start, prices_, cooling, stop_);
    if (!found) return {};
    TracedTree tree{.joins = std::move(found->joins),
                    .work = static_cast<double>(cooling.sweeps + 1) * sweep_time(problem_)};
    const double at_stake = request_.budget.rows * request_.time_without;
    const bool promising = found->time < request_.time_without || found->tracing < 2 * kSearchShare * at_stake;
    if (!promising || found->tracing > kLongestTrace) return tree;
    // Three traces are held at one time.
    tree.trace = trace_joins(problem_, tree.joins,
                             std::min(0x1p30, static_cast<double>(executor_.limits().memory_bytes) / 8), stop_);
    tree.work += found->tracing;
    if (tree.trace) tree.choice = choose_lookups(problem_, *tree.trace, prices_, request_.budget);
    return tree;
  }

  const JoinProblem& problem_;
  const Executor& executor_;
  const CircuitRequest& request_;
  const Stop& stop_;
  LookupPrices prices_;
};

}  // namespace

ScoringTask with_cheap_gaps(const Model& model, ScoringTask task) {
  std::vector<std::uint32_t> holders(model.cardinality.size());
  for (const TableId table : relevant_tables(model, task.shape())) {
    for (const VariableId variable : model.tables[table].scope) ++holders[variable];
  }
  for (CaseColumn& column : task.columns) column.gaps = column.gaps || holders[column.variable] == 1;
  return task;
}

std::optional<MadeCircuit> make_circuit(const Model& model, const Executor& executor, const CircuitRequest& request,
                                        const Stop& stop) {
  constexpr double kLeastTimeForLeaf = 1500;  // To order it, trace it and assemble it.
  constexpr double kLeastGain = 0.1;
  if (!kernels::range_can_be_watched()) return std::nullopt;
  const std::size_t leaves = relevant_tables(model, request.task.shape()).size() + request.task.columns.size();
  const double least_work = kLeastTimeForLeaf * static_cast<double>(leaves);
  if (least_work > kSearchShare * request.budget.rows * request.time_without) return std::nullopt;
  const std::optional<JoinProblem> problem = pose_joins(model, request.task);
  if (!problem) return std::nullopt;
  TracedTree best = CircuitSearch(*problem, executor, request, stop).run();
  if (!best.choice) return std::nullopt;
  const LookupChoice& choice = *best.choice;
  if (choice.time + choice.building / request.budget.rows > (1 - kLeastGain) * request.time_without)
    return std::nullopt;

  const auto start = std::chrono::steady_clock::now();
  std::optional<ScoringCircuit> built = build_circuit(*problem, *best.trace, choice.steps, executor.scheduler(), stop);
  if (!built) return std::nullopt;
  built->time = choice.time;
  built->time_without = request.time_without;
  built->joins = std::move(best.joins);
  built->budget = request.budget;
  built->cramped = choice.cramped || request.budget.bytes < 4 * built->circuit.bytes();
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  return MadeCircuit{std::move(*built), least_work + best.work + choice.building, seconds.count(),
                     choice.multiply_adds};
}

}  // namespace foresum::detail
