#include "engine/session/narrowing.hpp"

#include <algorithm>
#include <numeric>

#include "engine/plan/contract.hpp"
#include "engine/plan/cost_model.hpp"
#include "engine/plan/prune.hpp"
#include "engine/session/prepare.hpp"

namespace foresum::detail {
namespace {

/// The cells saved must repay a plan that is not kept, and a copy of the model's structure.
constexpr double kLeastCellsSaved = 5e4;
constexpr double kCellsForEachTable = 300;
/// Copying a cell takes several times as long as reading it in a kernel.
constexpr double kLargestShare = 1.0 / 8;

bool is_narrow(const Model& model, const Finding& finding) {
  if (finding.ranges.empty()) return false;
  const double states = model.cardinality[finding.variable];
  double cells = states;
  if (model.directed) {
    const Table& table = model.tables[finding.variable];
    cells = static_cast<double>(table.values->size()) * share_of_dense_time(table);
  }
  if (cells < kLeastCellsSaved + kCellsForEachTable * static_cast<double>(model.tables.size())) return false;
  double allowed = 0;
  for (const StateRange& range : finding.ranges) allowed += range.last - range.first + 1;
  return allowed <= kLargestShare * states;
}

/// The cells of `table` at the allowed states.
std::vector<double> cut_down(const Model& model, const Table& table, const std::vector<std::vector<State>>& allowed) {
  std::vector<std::size_t> cells{0};
  for (const VariableId variable : table.scope) {
    const std::size_t states = model.cardinality[variable];
    const std::vector<State>& kept = allowed[variable];
    std::vector<std::size_t> longer;
    longer.reserve(cells.size() * (kept.empty() ? states : kept.size()));
    for (const std::size_t cell : cells) {
      for (const State state : kept) longer.push_back(cell * states + state);
      for (std::size_t state = 0; kept.empty() && state < states; ++state) longer.push_back(cell * states + state);
    }
    cells = std::move(longer);
  }
  std::vector<double> values(cells.size());
  std::ranges::transform(cells, values.begin(), [&](std::size_t cell) { return (*table.values)[cell]; });
  return values;
}

}  // namespace

bool has_narrow_finding(const Call& call, const Query& query) {
  const auto narrow = [&](const Finding& finding) { return is_narrow(call.model(), finding); };
  const StoreContents& store = call.snapshot().store();
  return store.method == Method::automatic && store.specs.empty() &&
         (std::ranges::any_of(query.given, narrow) || std::ranges::any_of(query.bound, narrow));
}

NarrowedSum::NarrowedSum(const Call& call, const Request& request)
    : request_(request), model_(call.model()), allowed_(model_.cardinality.size()) {
  const Shape& shape = request.shape;
  for (const Finding* finding : request.weighted) {
    const VariableId variable = finding->variable;
    const bool named_once = std::ranges::count(shape.weighted, variable) == 1 &&
                            !std::ranges::binary_search(shape.free, variable) &&
                            !std::ranges::binary_search(shape.observed, variable);
    if (!named_once || !is_narrow(call.model(), *finding)) continue;
    for (const StateRange& range : finding->ranges) {
      for (State state = range.first; state <= range.last; ++state) allowed_[variable].push_back(state);
    }
    model_.cardinality[variable] = static_cast<std::uint32_t>(allowed_[variable].size());
  }
  for (Table& table : model_.tables) {
    const auto is_cut = [&](VariableId variable) { return !allowed_[variable].empty(); };
    if (std::ranges::any_of(table.scope, is_cut)) table = {std::move(table.scope), nullptr};
  }
  Effort effort = call.effort();
  effort.draft_above = std::min(kSurelyHeavy, call.executor().limits().multiply_adds);
  Plan plan = plan_pruned(model_, shape, effort);
  if (plan.multiply_adds() <= effort.draft_above) program_ = call.executor().compile(std::move(plan), 1, call.stop());
}

Factor NarrowedSum::run(const Call& call) {
  for (const TableId id : relevant_tables(model_, request_.shape)) {
    std::shared_ptr<const std::vector<double>>& values = model_.tables[id].values;
    if (!values)
      values = std::make_shared<const std::vector<double>>(cut_down(call.model(), call.model().tables[id], allowed_));
  }
  Evidence evidence{request_.evidence.states, {}};
  std::vector<std::vector<double>> likelihoods;
  for (const Finding* finding : request_.weighted) {
    std::vector<double>& likelihood = likelihoods.emplace_back();
    if (allowed_[finding->variable].empty()) {
      likelihood.resize(model_.cardinality[finding->variable]);
      write_likelihood(*finding, likelihood.size(), likelihood.data());
    } else {
      for (const StateRange& range : finding->ranges)
        likelihood.insert(likelihood.end(), range.last - range.first + 1, range.likelihood);
    }
    evidence.likelihoods.push_back(likelihood.data());
  }
  return std::move(
      call.executor().run(*program_, {model_, evidence, {}, call.stop(), {}, &call.workspace().scratch}).front());
}

}  // namespace foresum::detail
