#include "engine/questions/likeliest_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "engine/questions/traceback.hpp"
#include "engine/session/simplified/simplified.hpp"
#include "support/limit_text.hpp"

namespace foresum::detail {
namespace {

/// What the kernels do in a nanosecond. So the work limit allows a search about the time that it allows a plan.
constexpr double kMultiplyAddsOfSearch = 5;

double most_search_time(const Limits& limits) { return limits.multiply_adds / kMultiplyAddsOfSearch; }

/// The rest is left to the queries that run beside it.
double most_search_bytes(const Limits& limits) { return static_cast<double>(limits.memory_bytes) / 2; }

/// The weights are the network's, and so are the states of a proof.
SearchResult search_simplified(const Reduction& reduction, const SearchOptions& options,
                               scheduler::Scheduler& scheduler) {
  SearchResult result = search_likeliest(reduction.model, reduction.shape, {}, options, scheduler);
  const double scale = static_cast<double>(reduction.exponent) * std::numbers::ln2;
  result.log_weight += scale;
  result.log_bound += scale;
  if (!result.passed && !std::isinf(result.log_weight)) {
    reduction.map.restore(result.states,
                          [](VariableId, std::span<const double> weights) { return first_best(weights); });
  }
  return result;
}

}  // namespace

bool LikeliestSearch::try_for(double time) {
  constexpr double kLeastTime = 4e6;
  constexpr double kLeastBytes = 0x1p24;
  const Limits& limits = call_.executor().limits();
  if (time < std::max(kLeastTime, 2 * tried_time_)) return false;
  // A short search cannot fill much memory, and need not wait for it.
  return run(std::min(time, most_search_time(limits)),
             std::min(std::max(kLeastBytes, time / 2), most_search_bytes(limits)));
}

bool LikeliestSearch::try_to_the_limits() {
  const Limits& limits = call_.executor().limits();
  if (last_.passed && last_.passed->which == Limit::work) {
    if (tried_time_ >= most_search_time(limits)) return false;
    // Simplifying has rules that are too slow for each branch, but that repay a long search.
    const std::vector<TableId> tables = tables_to_simplify(call_.model(), Question::maximum, request_.shape);
    if (!reduction_) use(simplified(call_, Question::maximum, request_, tables).reduction);
  }
  return run(most_search_time(limits), most_search_bytes(limits));
}

bool LikeliestSearch::run(double time, double bytes) {
  const SearchOptions options{time, bytes, call_.stop()};
  call_.executor().run_booked(static_cast<std::uint64_t>(bytes), call_.arguments(request_.evidence), [&] {
    last_ = reduction_ ? search_simplified(*reduction_, options, call_.scheduler())
                       : search_likeliest(call_.snapshot().noisy().aligned_model(), request_.shape, request_.evidence,
                                          options, call_.scheduler());
  });
  // Threads pass a limit by different amounts.
  call_.workspace().scratch.count(kMultiplyAddsOfSearch * std::min(last_.time, time));
  tried_time_ = time;
  log_weight_ = std::max(log_weight_, last_.log_weight);
  log_bound_ = std::min(log_bound_, last_.log_bound);
  if (last_.passed) call_.stop().check();
  return !last_.passed;
}

Scaled LikeliestSearch::write(std::span<State> states) const {
  if (std::isinf(last_.log_weight)) call_.require_possible({});
  for (const VariableId variable : request_.shape.free) states[variable] = last_.states[variable];
  const double bits = last_.log_weight / std::numbers::ln2;
  return {std::exp2(bits - std::floor(bits)), static_cast<std::int64_t>(std::floor(bits))};
}

void LikeliestSearch::refuse(const Error& refusal) const {
  if (refusal.kind() != ErrorKind::limit || std::isinf(log_bound_) || !last_.passed) throw refusal;
  const Limits& limits = call_.executor().limits();
  PassedLimit passed = *last_.passed;
  std::string limit;
  if (refusal.passed_limit() && refusal.passed_limit()->which == Limit::time) {
    passed = *refusal.passed_limit();
    limit = fmt::format("time limit of {:.3g} s", passed.limit);
  } else if (passed.which == Limit::work) {
    passed = {Limit::work, kMultiplyAddsOfSearch * passed.need, limits.multiply_adds};
    limit = fmt::format("work limit of {:.3g} multiply-adds", passed.limit);
  } else {
    passed = {Limit::memory, 2 * passed.need, static_cast<double>(limits.memory_bytes)};
    limit = "share of the memory limit";
  }
  const std::string best = std::isinf(log_weight_) ? "it has found no possible states"
                                                   : fmt::format("the best so far have a log10 weight of {:.10g}",
                                                                 log_weight_ / std::numbers::ln10);
  throw Error(passed,
              fmt::format("the search for the likeliest states passed its {} without a proof: {}, and none "
                          "can have a log10 weight above {:.10g}; observe more, or raise {}",
                          limit, best, log_bound_ / std::numbers::ln10, option_name(passed.which, limits.spelling)));
}

}  // namespace foresum::detail
