#include "engine/session/batch.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <limits>
#include <tuple>
#include <utility>

#include "engine/session/answer_query.hpp"
#include "engine/session/narrowing.hpp"

namespace foresum::detail {
namespace {

constexpr std::uint32_t kNoNumber = std::numeric_limits<std::uint32_t>::max();

/// With no evidence the queries of a shape are all the same, and a block would be a cache of answers.
bool runs_in_blocks(const Query& query, std::uint32_t alike) {
  return alike >= QueryBlock::kLeastQueries && query.given.size() + query.bound.size() + query.interventions.size() > 0;
}

}  // namespace

void Batch::run(EngineState& state, std::span<const Query> queries, const Deliver& deliver, const Control& control,
                const Pause& pause, std::span<const bool> unrouted) {
  queries_ = queries;
  unrouted_ = unrouted;
  deliver_ = &deliver;
  make_jobs();

  next_job_ = 0;
  const std::size_t threads = std::min<std::size_t>(state.scheduler().threads(), jobs_.size());
  state.scheduler().for_each(threads, [&](std::size_t /*thread*/) {
    try {
      Call call(state, control);
      work(call, threads, pause);
    } catch (...) {
      next_job_ = jobs_.size();
      throw;
    }
  });
}

void Batch::make_jobs() {
  groups_.assign(std::bit_ceil(queries_.size() + queries_.size() / 2 + 1), {0, 0, kNoNumber});
  group_of_.resize(queries_.size());
  next_.resize(queries_.size());
  const std::size_t mask = groups_.size() - 1;
  for (std::uint32_t index = 0; index < queries_.size(); ++index) {
    const std::uint64_t digest = digest_of_roles(queries_[index]);
    std::size_t place = digest >> 32 & mask;
    while (groups_[place].count > 0 && groups_[place].digest != digest) place = (place + 1) & mask;
    groups_[place].digest = digest;
    ++groups_[place].count;
    group_of_[index] = static_cast<std::uint32_t>(place);
  }

  jobs_.clear();
  for (std::uint32_t index = 0; index < queries_.size(); ++index) {
    Group& group = groups_[group_of_[index]];
    if (group.open_job == kNoNumber) {
      if (runs_in_blocks(queries_[index], group.count)) group.open_job = static_cast<std::uint32_t>(jobs_.size());
      jobs_.push_back({index, index, 1, group_of_[index]});
      continue;
    }
    Job& job = jobs_[group.open_job];
    next_[std::exchange(job.last, index)] = index;
    if (++job.count == QueryBlock::kCases) group.open_job = kNoNumber;
  }
}

/// Takes jobs in stretches that grow while they are light, since all that threads share is slow to reach.
void Batch::work(Call& call, std::size_t threads, const Pause& pause) {
  using Clock = std::chrono::steady_clock;
  constexpr std::size_t kLongestStretch = 64;
  constexpr auto kLightStretch = std::chrono::microseconds(200);
  Outcome outcome;
  Clock::time_point start = Clock::now();
  for (std::size_t length = 1, first = 0; (first = next_job_.fetch_add(length)) < jobs_.size();) {
    call.follow_engine();
    const std::size_t last = std::min(first + length, jobs_.size());
    for (const Job& job : std::span(jobs_).subspan(first, last - first)) run_job(call, job, outcome);
    if (pause) pause();
    const Clock::time_point before = std::exchange(start, Clock::now());
    length = start - before < kLightStretch ? 2 * length : length / 2;
    const std::size_t fair_share = threads == 1 ? kLongestStretch : (jobs_.size() - last) / (4 * threads);
    length = std::max<std::size_t>(1, std::min({length, kLongestStretch, fair_share}));
  }
}

template <class Compute>
void Batch::deliver(const Call& call, std::size_t index, Outcome& outcome, const Compute& compute) const {
  const EngineOptions& options = call.engine().options();
  outcome.error.reset();
  try {
    compute(outcome.answer);
  } catch (...) {
    outcome = {{}, failure_of_one_query(options)};
  }
  (*deliver_)(index, std::move(outcome));
  // NOLINTNEXTLINE(bugprone-use-after-move): whatever is left of it is only freed or overwritten.
  if (outcome.answer.values.capacity() * sizeof(double) * 16 * options.threads > options.memory_limit)
    outcome.answer.values = std::vector<double>();
}

void Batch::run_job(Call& call, const Job& job, Outcome& outcome) const {
  const std::uint32_t alike = groups_[job.group].count;
  std::uint32_t index = job.first;
  std::uint32_t left = job.count;
  for (bool together = runs_in_blocks(queries_[index], alike); together && left > 0;) {
    const std::uint32_t done = run_together(call, index, left, outcome);
    together = done > 0;
    left -= done;
  }
  for (; left > 0; --left, index = next_[index]) {
    call.restart_clock();
    deliver(call, index, outcome,
            [&](Answer& answer) { answer_query(call, queries_[index], answer, alike > 1, may_route(index)); });
  }
}

/// Answers some of `count` queries by their plan for blocks, and moves `index` past them. Returns how many: none if
/// one of them does not suit the plan, or if the block passes a limit that single queries may not.
std::uint32_t Batch::run_together(Call& call, std::uint32_t& index, std::uint32_t count, Outcome& outcome) const {
  Workspace& workspace = call.workspace();
  QueryBlock& block = workspace.query_block;
  const QueryPlan* plan = nullptr;
  const auto bind = [&](const Query& query) {
    if (!workspace.named.read(call.model(), query) || !plan->fits(query, workspace.named)) return false;
    workspace.bound.bind(*plan, workspace.named);
    return true;
  };

  bool in_block = false;
  try {
    call.restart_clock();
    const Query& first = queries_[index];
    if (!workspace.named.read(call.model(), first) || has_narrow_finding(call, first) ||
        (may_route(index) && workspace.family.find_routes(call, first)))
      return 0;
    plan = workspace.plans.find(call, first, workspace.named, QueryBlock::kCases, true);
    if (plan == nullptr) return 0;
    workspace.bound.bind(*plan, workspace.named);
    in_block = plan->joint.prepared->cases() > 1;
    if (in_block) {
      block.start(call.model(), *plan);
      block.add(call, workspace.bound);
      for (std::uint32_t member = index; block.size() < count && !block.full();) {
        member = next_[member];
        if (!bind(queries_[member])) return 0;
        block.add(call, workspace.bound);
      }
      block.run(call);
      count = static_cast<std::uint32_t>(block.size());
    }
  } catch (...) {
    std::ignore = failure_of_one_query(call.engine().options());
    return 0;
  }

  for (std::uint32_t place = 0; place < count; ++place, index = next_[index]) {
    call.restart_clock();
    deliver(call, index, outcome, [&](Answer& answer) {
      const Query& query = queries_[index];
      if (!in_block && !bind(query)) {
        check_query(call.model(), query);
        answer = answer_afresh(call, query);
        return;
      }
      call.observe(query);
      answer.values.resize(plan->cells);
      answer.log10_evidence =
          in_block ? block.answer(place, answer.values) : workspace.bound.answer(call, answer.values);
    });
  }
  return count;
}

}  // namespace foresum::detail
