#include "engine/select/family/select_families.hpp"

#include <algorithm>
#include <chrono>
#include <map>
#include <numeric>
#include <set>

#include "engine/model/visible.hpp"
#include "engine/plan/cost_model.hpp"
#include "engine/store/build_family.hpp"
#include "support/random.hpp"

namespace foresum::detail {
namespace {

/// No route over more cells than this would beat a plan, and building holds them all at once.
constexpr double kMostFamilyCells = 1.6e7;
constexpr double kMostFamilyWork = 4e9;
constexpr std::size_t kMostSmallFamilies = 192;
constexpr std::size_t kMostSmallVariables = 24;
constexpr std::size_t kRootsTried = 6;
/// The local search of a large tree: its moves, and the nodes that judging them may visit in all.
constexpr std::size_t kMostMoves = 1500;
constexpr std::size_t kNodesForMoves = 2'000'000;
constexpr std::size_t kDemandsToJudge = 256;
/// A demand that is faster than this has little left to gain from a family of its own.
constexpr double kSlowQuery = 500;
/// Bytes are priced as if so many were worth all of the time that is at stake.
constexpr double kBytesWorthAllTime = 64 << 20;
/// A family must save this share of the time that is left, and at least a quarter of the price of its bytes.
constexpr double kLeastShare = 0.002;
/// The weight of shapes that have not been seen, but are one variable away from those that have.
constexpr double kUnseenShare = 0.2;

struct FamilyCandidate {
  FamilyTables tables;
  double work = 0;
  bool built = false;
  std::vector<std::pair<std::uint32_t, double>> times = {};  // Of the demands that it answers.
};

class FamilySelector {
 public:
  FamilySelector(const Model& model, const Executor& executor, std::vector<FamilyDemand> demands,
                 const ClueProfile& profile, const FamilySelectOptions& options, const Stop& stop)
      : model_(model),
        executor_(executor),
        demands_(std::move(demands)),
        profile_(profile),
        options_(options),
        stop_(stop),
        left_(options.budget) {
    std::erase_if(demands_, [](const FamilyDemand& demand) { return demand.question.variables.empty(); });
    if (options.built != nullptr) known_ = *options.built;
  }

  FamilySelection run() {
    if (demands_.empty()) return {};
    choose_whole();
    add_unseen_demands();
    std::vector<FamilyCandidate> candidates = small_candidates();
    while (take_best(candidates)) {
    }
    return std::move(selection_);
  }

 private:
  [[nodiscard]] double total_time() const {
    double time = 0;
    for (const FamilyDemand& demand : demands_) time += demand.runs * demand.time;
    return time;
  }

  [[nodiscard]] double byte_price() const { return total_time() / std::clamp(left_.bytes, 1.0, kBytesWorthAllTime); }

  [[nodiscard]] FamilySearch search_within_limits() const {
    const double memory_cells = static_cast<double>(executor_.limits().memory_bytes) / sizeof(double);
    // Listing the nonzeros may shrink a family many times.
    return {std::min({kMostFamilyCells, memory_cells / 4, left_.bytes}),
            std::min(kMostFamilyWork, left_.work),
            model_.cardinality.size(),
            {},
            {}};
  }

  /// A family over `named`, tuned to a sample of the demands.
  [[nodiscard]] std::optional<FamilyDraft> draft_whole(const std::vector<VariableId>& named, double byte_price) const {
    std::vector<const FamilyDemand*> sample;
    std::map<VariableId, double> runs_of;
    const std::size_t stride = demands_.size() / kDemandsToJudge + 1;
    for (std::size_t index = 0; index < demands_.size(); index += stride) {
      sample.push_back(&demands_[index]);
      for (const VariableId variable : demands_[index].question.variables) runs_of[variable] += demands_[index].runs;
    }
    std::vector<VariableId> roots;
    roots.reserve(runs_of.size());
    for (const auto& entry : runs_of) roots.push_back(entry.first);
    std::ranges::stable_sort(roots, std::greater(),
                             [&](VariableId variable) { return runs_of[variable] * model_.cardinality[variable]; });
    roots.resize(std::min(roots.size(), kRootsTried));

    const FamilyPricing pricing(model_, demands_, profile_, byte_price);
    Route route;
    FamilySearch search = search_within_limits();
    search.roots = roots;
    search.moves =
        std::min(kMostMoves, kNodesForMoves / (model_.cardinality.size() + runs_of.size() * sample.size() / 8));
    search.judge = [&](FamilyDraft& draft) {
      pricing.complete(draft, true);
      return pricing.score(draft, sample, route);
    };
    return search_family(model_, named, search, stop_);
  }

  void choose_whole() {
    std::set<VariableId> named;
    for (const FamilyDemand& demand : demands_)
      named.insert(demand.question.variables.begin(), demand.question.variables.end());
    // Its cumulative rows compete with what is left once planning is gone, not with planning.
    double price = byte_price() / 16;
    std::vector<VariableId> variables(named.begin(), named.end());
    std::optional<FamilyDraft> draft = draft_whole(variables, price);
    if (!draft) return;
    if (named.size() < model_.visible_count) {
      // Later queries will name other variables, so take those too where they cost little.
      std::vector<VariableId> all = visible_variables(model_);
      std::optional<FamilyDraft> wider = draft_whole(all, price);
      if (wider && wider->cells <= std::min(2 * draft->cells + 65536, left_.bytes / 32) && !options_.by_count) {
        draft = std::move(wider);
        variables = std::move(all);
      }
    }
    for (int attempt = 0; attempt < 6 && draft && outlay_of(draft->specs).bytes > left_.bytes; ++attempt) {
      draft = draft_whole(variables, price *= 4);
    }
    if (!draft) return;

    FamilyCandidate whole = candidate_of(std::move(*draft));
    const bool for_marginals = variables.size() == model_.visible_count && options_.marginals_time &&
                               outlay_of(whole.tables.specs).bytes <= options_.budget.bytes / 8;
    // The guess at its zeros may be too modest.
    if ((!for_marginals && gain_of(whole, 4) <= 0) || !fits(whole) || !build(whole) || !fits(whole)) return;
    if (for_marginals) {
      Route route;
      const FamilyTree tree = tree_of(model_, whole.tables.specs);
      const double planned = options_.marginals_time();
      selection_.for_marginals =
          route.trace(tree, demands_.front().question.clues, variables) && 1.5 * route.time() < planned;
      if (selection_.for_marginals)
        selection_.families.longest_marginals = static_cast<std::uint64_t>(std::min(planned, 1e12));
    }
    if (selection_.for_marginals || pays(whole)) take(whole);
  }

  /// Each is a seen shape with one more finding, from another shape that it shares a variable with.
  void add_unseen_demands() {
    if (selection_.families.members.empty()) return;
    const FamilyTables whole = selection_.families.tables_of(0);
    const FamilyTree tree = tree_of(model_, whole.specs);
    Route route;
    Random random(1);
    const std::size_t seen = demands_.size();
    for (std::size_t attempt = 0; attempt < 16 * std::min(seen, kDemandsToJudge) && demands_.size() < 3 * seen;
         ++attempt) {
      FamilyDemand unseen = demands_[random.next() % seen];
      FamilyQuestion& question = unseen.question;
      const FamilyQuestion& other = demands_[random.next() % seen].question;
      const auto is_known = [&](VariableId variable) {
        return std::ranges::binary_search(question.variables, variable);
      };
      if (other.clues.empty() || std::ranges::none_of(other.variables, is_known)) continue;
      const Clue& added = other.clues[random.next() % other.clues.size()];
      if (is_known(added.variable)) continue;
      question.variables.insert(std::ranges::lower_bound(question.variables, added.variable), added.variable);
      question.clues.insert(question.clues.begin(), added);
      question.mask |= FamilyTree::bit_of(added.variable);
      unseen.runs = kUnseenShare / 2 * std::min(unseen.runs, 2.0);
      const double time = question.time_on(tree, route);
      // Where the family loses to a plan, nothing is known of this shape's own time.
      if (time > 4 * unseen.time + 2e4) continue;
      unseen.time = time;
      demands_.push_back(std::move(unseen));
    }
  }

  std::vector<FamilyCandidate> small_candidates() {
    std::vector<double> runs_of(model_.cardinality.size());
    for (const FamilyDemand& demand : demands_) {
      for (const VariableId variable : demand.question.variables) runs_of[variable] += demand.runs;
    }
    std::map<std::vector<VariableId>, std::vector<const FamilyDemand*>> by_variables;
    for (const FamilyDemand& demand : demands_) {
      // A variable that was named once says nothing of the queries to come.
      if (std::ranges::any_of(demand.question.variables, [&](VariableId variable) { return runs_of[variable] < 1.9; }))
        continue;
      // Nor does one set of single states, of which there are very many.
      const auto is_range = [](const Clue& clue) { return clue.states > 1; };
      if (demand.runs < 1.9 && std::ranges::none_of(demand.question.clues, is_range)) continue;
      if (demand.time > kSlowQuery && demand.question.variables.size() <= kMostSmallVariables)
        by_variables[demand.question.variables].push_back(&demand);
    }
    std::vector<std::vector<const FamilyDemand*>> groups;
    groups.reserve(by_variables.size());
    for (auto& entry : by_variables) groups.push_back(std::move(entry.second));
    std::ranges::stable_sort(groups, std::greater(), [](const std::vector<const FamilyDemand*>& group) {
      return std::accumulate(group.begin(), group.end(), 0.0,
                             [](double sum, const FamilyDemand* one) { return sum + one->runs * one->time; });
    });
    groups.resize(std::min(groups.size(), kMostSmallFamilies));

    const FamilyPricing pricing(model_, demands_, profile_, byte_price() / 8);
    std::vector<std::optional<FamilyDraft>> drafts(groups.size());
    executor_.scheduler().for_each(groups.size(), [&](std::size_t index) {
      Route route;
      FamilySearch search = search_within_limits();
      search.most_variables = kMostSmallVariables;
      search.roots = groups[index].front()->question.variables;
      search.judge = [&](FamilyDraft& draft) {
        pricing.complete(draft, false);
        return pricing.score(draft, groups[index], route);
      };
      drafts[index] = search_family(model_, search.roots, search, stop_);
    });
    std::vector<FamilyCandidate> candidates;
    for (std::optional<FamilyDraft>& draft : drafts) {
      if (draft) candidates.push_back(candidate_of(std::move(*draft)));
    }
    return candidates;
  }

  [[nodiscard]] FamilyCandidate candidate_of(FamilyDraft draft) const {
    FamilyCandidate candidate{{std::move(draft.specs), {}}, draft.work};
    time_demands(candidate);
    return candidate;
  }

  void time_demands(FamilyCandidate& candidate) const {
    stop_.check();
    const FamilyTree tree = tree_of(model_, candidate.tables.specs);
    Route route;
    candidate.times.clear();
    for (std::uint32_t index = 0; index < demands_.size(); ++index) {
      const double time = demands_[index].question.time_on(tree, route);
      if (time < 4 * demands_[index].time) candidate.times.emplace_back(index, time);
    }
  }

  /// The time that it saves, were it `faster` times as fast as predicted.
  [[nodiscard]] double gain_of(const FamilyCandidate& candidate, double faster = 1) const {
    double gain = 0;
    for (const auto& [index, time] : candidate.times)
      gain += demands_[index].runs * std::max(0.0, demands_[index].time - time / faster);
    return gain;
  }

  /// Of the conditionals that no family taken so far has.
  [[nodiscard]] Outlay outlay_of(std::span<const ConditionalSpec> specs) const {
    Outlay outlay;
    for (const ConditionalSpec& spec : specs) {
      if (selection_.families.find(spec) < selection_.families.conditionals.size()) continue;
      ++outlay.count;
      outlay.bytes += bytes_of(model_, spec);
    }
    return outlay;
  }

  [[nodiscard]] bool fits(const FamilyCandidate& candidate) const {
    const Outlay outlay = outlay_of(candidate.tables.specs);
    return outlay.count <= left_.count && outlay.bytes <= left_.bytes &&
           (candidate.built || candidate.work <= left_.work);
  }

  [[nodiscard]] bool pays(const FamilyCandidate& candidate) const {
    const double gain = gain_of(candidate);
    const double bytes = outlay_of(candidate.tables.specs).bytes;
    const double time = total_time();
    return gain > time * std::max(kLeastShare, bytes / kBytesWorthAllTime / 4) &&
           gain * options_.replays > time_to_build(candidate.work, bytes);
  }

  bool build(FamilyCandidate& candidate) {
    const auto start = std::chrono::steady_clock::now();
    const std::optional<double> work = build_family(model_, executor_, known_, candidate.tables, left_.work, stop_);
    selection_.build_seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (!work) return false;
    left_.work -= *work;
    selection_.multiply_adds += *work;
    candidate.work = *work;
    candidate.built = true;
    time_demands(candidate);
    return true;
  }

  void take(const FamilyCandidate& candidate) {
    left_ = left_ - outlay_of(candidate.tables.specs);
    selection_.families.add(candidate.tables);
    known_.add(candidate.tables);
    for (const auto& [index, time] : candidate.times) demands_[index].time = std::min(demands_[index].time, time);
  }

  /// Builds the candidate that saves most for its share of the budget, and takes it if it still pays.
  /// Returns false when none is left.
  bool take_best(std::vector<FamilyCandidate>& candidates) {
    auto best = candidates.end();
    double best_ratio = 0;
    for (auto candidate = candidates.begin(); candidate != candidates.end(); ++candidate) {
      const Outlay outlay = outlay_of(candidate->tables.specs);
      const double ratio = gain_of(*candidate) / (options_.by_count ? outlay.count + 0.1 : outlay.bytes + 4096);
      if (ratio <= best_ratio || !fits(*candidate) || !pays(*candidate)) continue;
      best = candidate;
      best_ratio = ratio;
    }
    if (best == candidates.end()) return false;
    if (build(*best) && fits(*best) && pays(*best)) take(*best);
    candidates.erase(best);
    return true;
  }

  const Model& model_;
  const Executor& executor_;
  std::vector<FamilyDemand> demands_;
  const ClueProfile& profile_;
  const FamilySelectOptions& options_;
  const Stop& stop_;
  Outlay left_;
  Families known_;
  FamilySelection selection_;
};

}  // namespace

FamilySelection select_families(const Model& model, const Executor& executor, std::vector<FamilyDemand> demands,
                                const ClueProfile& profile, const FamilySelectOptions& options, const Stop& stop) {
  return FamilySelector(model, executor, std::move(demands), profile, options, stop).run();
}

}  // namespace foresum::detail
