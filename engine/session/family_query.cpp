#include "engine/session/family_query.hpp"

#include <algorithm>
#include <new>
#include <utility>

#include "engine/plan/family/family_time.hpp"
#include "engine/session/call.hpp"
#include "engine/session/sums.hpp"

namespace foresum::detail {
namespace {

/// Writes `belief`, made to sum to 1, into cells that lie `stride` apart. A belief of zeros stays so.
void write_normalized(std::span<const double> belief, double* out, std::size_t stride) {
  const double sum = total(Cells{belief}).mantissa;
  for (std::size_t state = 0; state < belief.size(); ++state) out[state * stride] = sum > 0 ? belief[state] / sum : 0;
}

}  // namespace

/// Makes the clues of the joint sum.
void FamilyQuery::take_findings(std::span<const Finding> given, std::span<const Finding> bound) {
  const std::size_t count = given.size() + bound.size();
  joint_.clues.resize(count);
  if (stretches_.size() < count * Clue::kMostStretches) stretches_.resize(count * Clue::kMostStretches);
  Clue* clue = joint_.clues.data();
  StateRange* spare = stretches_.data();
  for (const std::span<const Finding> findings : {given, bound}) {
    for (const Finding& finding : findings) {
      if (finding.is_one_state()) {
        new (clue++) Clue{finding.variable, finding.state, finding.state};
      } else {
        new (clue++) Clue(clue_of(finding, std::exchange(spare, spare + Clue::kMostStretches)));
      }
    }
  }
}

bool FamilyQuery::find_route(const Call& call, Sum& sum, std::span<const VariableId> targets, double longest) {
  sum.family = call.snapshot().families().choose(sum.clues, targets, sum.varying, longest, sum.route);
  // Its scratch is not booked, so it must be a small part of the limit.
  const EngineOptions& options = call.engine().options();
  return sum.family != nullptr && sum.route.multiply_adds() <= options.max_work &&
         sum.route.cells() * sizeof(double) * 16 * options.threads <= options.memory_limit;
}

bool FamilyQuery::find_routes(const Call& call, const Query& query) {
  const FamilyIndex& index = call.snapshot().families();
  if (index.empty() || !query.interventions.empty() || index.prefers_plan(query)) return false;
  const double longest = static_cast<double>(call.snapshot().store().families.longest_query) - kFamilyQueryTime;
  widest_ = query.free.size() > 1 ? widest_place(call.model().cardinality, query.free) : 0;
  joint_.varying = query.free.empty() ? 0 : query.free.size() - 1;
  const Limits& limits = call.executor().limits();
  const double cells = count_cells(call.model(), query.free);
  const double widest = query.free.empty() ? 1 : call.model().cardinality[query.free[widest_]];
  if (cells * sizeof(double) > static_cast<double>(limits.memory_bytes) ||
      (cells - widest) * (kFamilyQueryTime + kFamilyStepTime) > longest * widest) {
    return false;
  }
  take_findings(query.given, query.bound);
  for (std::size_t place = 0; place < query.free.size(); ++place) {
    if (place != widest_) joint_.clues.push_back({query.free[place]});
  }
  if (!find_route(call, joint_, std::span(query.free).subspan(widest_, query.free.empty() ? 0 : 1), longest))
    return false;

  given_.family = nullptr;
  if (query.bound.empty() || query.given.empty()) return true;
  given_.clues.assign(joint_.clues.begin(), joint_.clues.begin() + std::ssize(query.given));
  return find_route(call, given_, {}, longest);
}

Cost FamilyQuery::cost() const {
  Cost cost;
  for (const Sum* sum : {&joint_, &given_}) {
    if (sum->family == nullptr) continue;
    cost.multiply_adds += sum->route.multiply_adds();
    cost.peak_bytes = std::max<std::uint64_t>(cost.peak_bytes, sum->route.cells() * sizeof(double));
  }
  return cost;
}

std::optional<Scaled> FamilyQuery::run(const Call& call, const Sum& sum) {
  call.stop().check();
  call.executor().note_scratch(sum.route.cells() * sizeof(double));
  return run_.run(*sum.family, sum.route, sum.clues, call.workspace().scratch);
}

/// One run for each joint state of the free variables but one. Each writes the posterior of that one.
bool FamilyQuery::run_each_state(const Call& call, const Query& query, std::span<double> values) {
  const std::vector<std::uint32_t>& cardinality = call.model().cardinality;
  weights_.clear();
  starts_.clear();
  for (std::size_t number = 0; number < static_cast<std::size_t>(joint_.route.runs()); ++number) {
    std::size_t start = 0;
    std::size_t stride = 1;
    auto clue = joint_.clues.end();
    for (std::size_t place = query.free.size(), rest = number; place-- > 0; stride *= cardinality[query.free[place]]) {
      if (place == widest_) {
        stride_ = stride;
        continue;
      }
      --clue;
      clue->first = clue->last = static_cast<State>(rest % cardinality[clue->variable]);
      rest /= cardinality[clue->variable];
      start += stride * clue->first;
    }
    call.stop().check();
    const std::optional<Scaled> weight = number == 0 ? run(call, joint_) : run_.run_again();
    if (!weight) return false;
    write_normalized(run_.belief(query.free[widest_]), &values[start], stride_);
    weights_.push_back(*weight);
    starts_.push_back(start);
  }
  return true;
}

std::optional<double> FamilyQuery::answer(const Call& call, const Query& query, std::span<double> values) {
  std::optional<Scaled> divisor = Scaled{1, 0};
  if (given_.family != nullptr) divisor = run(call, given_);
  if (!divisor) return {};
  const bool by_joint = query.bound.empty();
  if (query.free.empty()) {
    const std::optional<Scaled> weight = run(call, joint_);
    if (!weight) return {};
    if (by_joint) divisor = weight;
    if (divisor->mantissa == 0) throw impossible_evidence();
    values[0] = to_double(query.given.empty() ? *weight : *weight / *divisor);
  } else {
    if (!run_each_state(call, query, values)) return {};
    if (by_joint) divisor = weights_.front();
    for (std::size_t number = 1; by_joint && number < weights_.size(); ++number) divisor = *divisor + weights_[number];
    if (divisor->mantissa == 0) throw impossible_evidence();
    for (std::size_t number = 0; number < weights_.size() && !(by_joint && weights_.size() == 1); ++number) {
      const Scaled share = weights_[number] / *divisor;
      const double plain = to_double(share);
      for (std::size_t state = 0; state < values.size() / weights_.size(); ++state) {
        double& value = values[starts_[number] + state * stride_];
        value = plain < 0x1p1000 ? value * plain : to_double(share * Scaled{value, 0});
      }
    }
  }
  if (!by_joint) check_magnitude(values);
  return query.given.empty() ? 0 : log10(*divisor);
}

std::optional<Scaled> FamilyQuery::marginals(const Call& call, std::span<const Finding> given,
                                             std::span<const VariableId> targets,
                                             std::vector<std::vector<double>>& posteriors) {
  const Families& families = call.snapshot().store().families;
  const double share = static_cast<double>(targets.size()) / static_cast<double>(call.model().visible_count);
  const double longest =
      std::max(static_cast<double>(families.longest_query), share * static_cast<double>(families.longest_marginals));
  take_findings(given, {});
  joint_.varying = 0;
  if (!find_route(call, joint_, targets, longest)) return {};
  const std::optional<Scaled> weight = run(call, joint_);
  if (!weight || weight->mantissa == 0) return weight;
  posteriors.reserve(targets.size());
  for (const VariableId target : targets) {
    const std::span<const double> belief = run_.belief(target);
    write_normalized(belief, posteriors.emplace_back(belief.size()).data(), 1);
  }
  return weight;
}

}  // namespace foresum::detail
