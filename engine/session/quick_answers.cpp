#include "engine/session/quick_answers.hpp"

#include <algorithm>
#include <bit>

#include "engine/session/answer_query.hpp"

namespace foresum::detail {
namespace {

std::uint64_t digest_of_member(VariableId variable) {
  const std::uint64_t bits = (std::uint64_t{variable} + 1) * 0x9e3779b97f4a7c15;
  return (bits ^ bits >> 32) * 0xbf58476d1ce4e5b9 >> 32;
}

}  // namespace

bool QuickAnswers::may_be_look_up(const Snapshot& snapshot, const Query& query) {
  constexpr std::size_t kBitsForEach = 256;
  const std::vector<FactorSpec>& specs = snapshot.store().specs;
  if (specs.empty() || snapshot.store().method != Method::automatic || !query.bound.empty()) return false;
  if (snapshot_ != snapshot.serial()) {
    snapshot_ = snapshot.serial();
    scopes_.assign(std::bit_ceil(kBitsForEach * specs.size()), false);
    for (const FactorSpec& spec : specs) {
      std::uint64_t digest = 0;
      for (const VariableId variable : spec.scope) digest += digest_of_member(variable);
      scopes_[digest & (scopes_.size() - 1)] = true;
    }
  }
  std::uint64_t digest = 0;
  for (const VariableId variable : query.free) digest += digest_of_member(variable);
  for (const Finding& finding : query.given) digest += digest_of_member(finding.variable);
  return scopes_[digest & (scopes_.size() - 1)] && std::ranges::all_of(query.given, &Finding::is_one_state);
}

QuickAnswers::Fate QuickAnswers::answer(const Call& call, const Query& query, double longest, Answer& answer) {
  const Snapshot& snapshot = call.snapshot();
  Workspace& workspace = call.workspace();
  const bool may_look_up = may_be_look_up(snapshot, query);
  if ((!may_look_up && snapshot.families().empty()) || !workspace.named.read(call.model(), query)) return Fate::open;

  if (workspace.family.find_routes(call, query)) {
    if (workspace.family.joint().route.time() > longest) return Fate::open;
    if (!answer_by_routes(call, query, answer)) return Fate::unrouted;
  } else {
    const QueryPlan* const plan = may_look_up ? workspace.plans.find(call, query, workspace.named, 1, true) : nullptr;
    if (plan == nullptr || plan->joint.slice == nullptr) return Fate::unrouted;
    answer_by_plan(call, *plan, answer);
  }
  call.observe(query);
  return Fate::answered;
}

}  // namespace foresum::detail
