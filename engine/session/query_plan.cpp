#include "engine/session/query_plan.hpp"

#include <algorithm>
#include <utility>

#include "engine/execute/run/rearrange.hpp"
#include "engine/session/prepare.hpp"
#include "engine/session/sums.hpp"

namespace foresum::detail {
namespace {

QueryPlan::Sum prepare_sum(const Call& call, const Query& query, Part part, std::size_t cases) {
  Request request;
  make_request(query, part, request);
  Shape& shape = request.shape;
  auto prepared = prepare(call, {Question::sum, static_cast<std::uint8_t>(cases), 1, Depth::unless_heavy}, shape, true);
  if (!prepared->program) return {};
  const bool light = call.executor().is_light(*prepared->program);
  const StoredSlice* const slice = prepared->slice ? &*prepared->slice : nullptr;
  const StoredValues* const stored = slice != nullptr ? &call.snapshot().store().values[slice->factor] : nullptr;
  return {std::move(prepared), std::move(shape.observed), std::move(shape.weighted), light, slice, stored};
}

}  // namespace

Divisor divisor_of(const Model& model, const Query& query) {
  if (query.given.empty() && (model.normalized || !query.bound.empty())) return Divisor::partition;
  return query.bound.empty() ? Divisor::joint : Divisor::given;
}

bool QueryPlan::fits(const Query& query, const NamedVariables& named) const {
  return named.size() == free.size() + others.size() && query.free == free &&
         std::ranges::all_of(others, [&](const auto& other) { return named.has(other.first, other.second); });
}

bool suits_plan(const Model& model, const Query& query) {
  return count_cells(model, query.free) <= QueryPlan::kMostCells && (model.normalized || query.interventions.empty());
}

std::optional<QueryPlan> make_query_plan(const Call& call, const Query& query, std::size_t cases) {
  const Model& model = call.model();
  QueryPlan plan;
  plan.free = query.free;
  plan.others.reserve(query.given.size() + query.bound.size() + query.interventions.size());
  for (const Finding& finding : query.given) {
    plan.others.emplace_back(finding.variable, finding.is_one_state() ? Role::given_state : Role::given_weights);
  }
  for (const Finding& finding : query.bound) {
    plan.others.emplace_back(finding.variable, finding.is_one_state() ? Role::bound_state : Role::bound_weights);
  }
  for (const Assignment& set : query.interventions) plan.others.emplace_back(set.variable, Role::intervened);

  plan.cases = cases;
  plan.joint = prepare_sum(call, query, Part::joint, cases);
  plan.divisor = divisor_of(model, query);
  if (plan.divisor == Divisor::given) plan.given = prepare_sum(call, query, Part::given, 1);
  if (!plan.joint.prepared || (plan.divisor == Divisor::given && !plan.given.prepared)) return std::nullopt;
  plan.has_evidence = !query.given.empty();
  if (!model.normalized && (plan.has_evidence || plan.divisor == Divisor::partition)) {
    plan.partition = partition(call, query);
  }
  plan.cells = static_cast<std::size_t>(count_cells(model, query.free));
  plan.order = cell_order(model, output_scope(*plan.joint.prepared->program), query.free);
  plan.is_plain_posterior =
      model.normalized && plan.divisor == Divisor::joint && plan.order.empty() && plan.cells <= kDividedOneByOne;
  return plan;
}

const QueryPlan* QueryPlans::find(const Call& call, const Query& query, const NamedVariables& named, std::size_t cases,
                                  bool recurs) {
  constexpr std::size_t kRemembered = 1024;
  constexpr std::size_t kMostBytes = std::size_t{4} << 20;
  const std::uint64_t digest = digest_of_roles(query) + cases;
  if (const auto found = plans_.find(digest); found != plans_.end()) {
    return found->second.cases == cases && found->second.fits(query, named) ? &found->second : nullptr;
  }
  if (!recurs) {
    seen_.resize(kRemembered);
    const auto tag = static_cast<std::uint32_t>(digest >> 32);
    if (std::exchange(seen_[digest % kRemembered], tag) != tag) return nullptr;
  }
  if (!suits_plan(call.model(), query)) return nullptr;

  std::optional<QueryPlan> made = make_query_plan(call, query, cases);
  if (!made) return nullptr;
  QueryPlan& plan = *made;
  if (bytes_ > kMostBytes) clear();
  bytes_ += sizeof plan + (plan.order.size() + 3 * named.size()) * sizeof(std::uint32_t) +
            footprint(*plan.joint.prepared) + (plan.given.prepared ? footprint(*plan.given.prepared) : 0);
  return &plans_.emplace(digest, std::move(plan)).first->second;
}

void QueryPlans::clear() {
  plans_.clear();
  bytes_ = 0;
}

}  // namespace foresum::detail
