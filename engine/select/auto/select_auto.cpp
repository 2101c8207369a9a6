#include "engine/select/auto/select_auto.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include "engine/plan/contract.hpp"
#include "engine/plan/prune.hpp"
#include "engine/select/auto/items.hpp"
#include "engine/select/auto/trial.hpp"

namespace foresum::detail {
namespace {

/// The file takes about a byte for each table of each marginal, so on a deep network these must suit the budget.
constexpr double kLeastMarginalTables = 250'000;
/// Marginals come before all else for this share of the budget, and then get the bytes that are left over.
constexpr double kMarginalShare = 1.0 / 8;

bool asks_for_a_marginal(const Demand& demand) { return is_marginal(demand.shape); }

class Selection {
 public:
  Selection(const Model& model, std::span<const Demand> demands, const AutoSelectOptions& options,
            scheduler::Scheduler& scheduler, const Stop& stop)
      : model_(model),
        options_(options),
        scheduler_(scheduler),
        stop_(stop),
        bounds_(options.memory_limit),
        demands_(model, demands, bounds_, scheduler, stop) {
    for (const FactorSpec& spec : options.built) {
      if (pool_.add(spec) == built_.size()) built_.push_back(&spec);
    }
    if (options.all_marginals && std::ranges::any_of(demands, asks_for_a_marginal)) propose_marginals();
  }

  std::vector<FactorSpec> run() {
    const Outlay& budget = options_.budget;
    const Outlay reserve{kMarginalShare * budget.count, kMarginalShare * budget.bytes, kMarginalShare * budget.work};
    std::vector<std::uint32_t> chosen;
    const Outlay reserved = take_marginals(reserve, chosen);
    KnapsackResult result = choose(budget - reserved, chosen);
    Outlay left = budget - reserved - result.spent;
    left.work = std::min(left.work, reserve.work - reserved.work);
    take_marginals(left, result.factors);
    return finish(result.factors);
  }

 private:
  [[nodiscard]] double bytes_of(std::uint32_t factor) const {
    return count_cells(model_, pool_.specs()[factor].scope) * sizeof(double);
  }

  /// An upper estimate: the builder searches harder for an order, and starts from smaller factors.
  double work_of(std::uint32_t factor) {
    if (factor < built_.size()) return 0;
    work_.resize(pool_.specs().size(), -1);
    if (work_[factor] < 0) {
      const FactorSpec& spec = pool_.specs()[factor];
      Plan plan(model_, {spec.scope});
      contract(plan, add_inputs(plan, spec.tables), spec.scope, Reduce::sum, {0.02, &stop_, nullptr});
      work_[factor] = plan.multiply_adds();
    }
    return work_[factor];
  }

  /// Adds the marginals that fit `budget` to `chosen`, and returns what they take.
  Outlay take_marginals(const Outlay& budget, std::vector<std::uint32_t>& chosen) {
    std::vector<bool> is_chosen(pool_.specs().size());
    for (const std::uint32_t factor : chosen) is_chosen[factor] = true;
    Outlay left = budget;
    for (const std::uint32_t factor : marginals_) {
      stop_.check();
      if (is_chosen[factor] || left.count < 1 || bytes_of(factor) > left.bytes) continue;
      if (work_of(factor) > left.work) continue;
      left = left - Outlay{1, bytes_of(factor), work_of(factor)};
      chosen.push_back(factor);
    }
    return budget - left;
  }

  void propose_marginals() {
    double room = std::min(std::max(kMarginalShare * options_.budget.bytes, kLeastMarginalTables),
                           static_cast<double>(bounds_.candidate_tables()));
    for (std::size_t variable = 0; variable < model_.visible_count && room > 0; ++variable) {
      FactorSpec spec = marginal_spec(model_, VariableId(variable));
      room -= static_cast<double>(spec.tables.size());
      if (spec.tables.size() > 1) marginals_.push_back(pool_.add(std::move(spec)));
    }
    std::sort(marginals_.begin(), marginals_.end());
  }

  KnapsackResult choose(const Outlay& budget, std::span<const std::uint32_t> held) {
    const double max_cells = std::min(options_.max_factor_bytes, options_.budget.bytes) / sizeof(double);
    const ItemOptions of_items{max_cells, options_.budget.bytes, options_.by_count, bounds_};
    std::vector<Item> items = bundle_items(demands_, of_items, pool_, scheduler_, stop_);
    add_shared_candidates(demands_, max_cells, bounds_, pool_, scheduler_, stop_);
    std::ranges::move(factor_items(demands_, of_items, pool_, scheduler_, stop_), std::back_inserter(items));

    const KnapsackProblem problem{.model = model_,
                                  .demands = demands_.demands(),
                                  .relevant = demands_.relevant(),
                                  .specs = pool_.specs(),
                                  .items = items,
                                  .held = held,
                                  .budget = budget,
                                  .time = std::accumulate(demands_.times().begin(), demands_.times().end(), 0.0),
                                  .replays = options_.replays,
                                  .work = [this](std::uint32_t factor) { return work_of(factor); }};
    KnapsackResult best = fill_knapsack(problem, {}, stop_);
    if (!options_.exact_split) return best;
    const std::vector<std::uint32_t> seed = split_among_shapes(problem, options_.by_count, stop_);
    if (seed.empty()) return best;
    KnapsackResult other = fill_knapsack(problem, seed, stop_);
    return std::move(other.saving > best.saving ? other : best);
  }

  [[nodiscard]] std::vector<FactorSpec> specs_of(std::span<const std::uint32_t> factors) const {
    std::vector<FactorSpec> specs;
    specs.reserve(factors.size());
    for (const std::uint32_t factor : factors) specs.push_back(pool_.specs()[factor]);
    return specs;
  }

  /// Drops the factors that the engine's plans would make no real use of, and all if the rest do not pay.
  [[nodiscard]] std::vector<FactorSpec> finish(std::span<const std::uint32_t> chosen) const {
    const Trial trial(demands_, specs_of(chosen), scheduler_, stop_);
    const bool sharing_pays = trial.pays_for_new_shapes();
    std::vector<FactorSpec> kept;
    for (std::size_t place = 0; place < chosen.size(); ++place) {
      const std::uint32_t factor = chosen[place];
      const std::span<const Demand* const> users = trial.users(place);
      const bool useful = std::ranges::any_of(users, &Demand::recurring) || (sharing_pays && users.size() > 1);
      if (!useful && !std::binary_search(marginals_.begin(), marginals_.end(), factor)) continue;
      kept.push_back(factor < built_.size() ? *built_[factor] : observed_first(model_, pool_.specs()[factor], users));
    }
    if (sharing_pays || kept.empty()) return kept;
    if (!(kept.size() == chosen.size() ? trial.pays() : Trial(demands_, kept, scheduler_, stop_).pays())) kept.clear();
    return kept;
  }

  const Model& model_;
  const AutoSelectOptions& options_;
  scheduler::Scheduler& scheduler_;
  const Stop& stop_;
  SelectionBounds bounds_;
  PlannedDemands demands_;
  CandidatePool pool_;
  std::vector<const FactorSpec*> built_;  // The first factors of the pool, as they are stored.
  std::vector<double> work_;
  std::vector<std::uint32_t> marginals_;
};

}  // namespace

AutoSelectOptions budget_by_count(std::uint64_t count, double max_work, std::uint64_t memory_limit) {
  constexpr double kMostFactorBytes = 32 << 20;
  AutoSelectOptions options = budget_by_bytes(memory_limit / 2, max_work, memory_limit);
  options.budget.count = std::min(options.budget.count, static_cast<double>(count));
  options.max_factor_bytes = std::min(options.max_factor_bytes, kMostFactorBytes);
  options.by_count = true;
  return options;
}

AutoSelectOptions budget_by_bytes(std::uint64_t bytes, double max_work, std::uint64_t memory_limit) {
  constexpr double kMostFactors = 16384;
  constexpr double kMostBytes = 0x1p52;  // Sums of sizes stay exact.
  // Building a factor holds it twice, beside the operands of its last step.
  const double max_factor_bytes = std::min(static_cast<double>(memory_limit) / 4, 0x1p34);
  return {.budget = {kMostFactors, std::min(static_cast<double>(bytes), kMostBytes), max_work},
          .max_factor_bytes = max_factor_bytes,
          .memory_limit = memory_limit};
}

std::vector<FactorSpec> select_auto(const Model& model, std::span<const Demand> demands,
                                    const AutoSelectOptions& options, scheduler::Scheduler& scheduler,
                                    const Stop& stop) {
  if (demands.empty() || options.budget.count < 1 || options.budget.bytes < sizeof(double)) return {};
  return Selection(model, demands, options, scheduler, stop).run();
}

}  // namespace foresum::detail
