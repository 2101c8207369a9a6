#pragma once

#include <limits>
#include <memory>
#include <span>
#include <utility>

#include "engine/plan/simplify/reduction.hpp"
#include "engine/questions/conditioned_call.hpp"
#include "engine/search/search.hpp"

namespace foresum::detail {

/// The tries at branch and bound for one question, within the limits of its call.
class LikeliestSearch {
 public:
  /// `request` is the call's, with the maximized variables free. Both must outlive this.
  LikeliestSearch(const ConditionedCall& call, const Request& request) : call_(call), request_(request) {}

  /// Later tries search this simplified model, if it is not null.
  void use(std::shared_ptr<const Reduction> reduction) { reduction_ = std::move(reduction); }

  /// Searches for about `time` nanoseconds, unless that is too short to be of use. Returns whether it has a proof.
  bool try_for(double time);

  /// Searches until it has a proof or passes a limit. Returns whether it has a proof.
  bool try_to_the_limits();

  /// After a proof: sets the states of the maximized variables, and returns their weight. Throws if that is 0.
  Scaled write(std::span<State> states) const;

  /// Throws an error that says how far the search came, for `refusal` if that is the timeout's and else for what
  /// stopped the last try. Throws `refusal` itself if it is no limit's, or if the search has nothing to tell.
  [[noreturn]] void refuse(const Error& refusal) const;

 private:
  bool run(double time, double bytes);

  const ConditionedCall& call_;
  const Request& request_;
  std::shared_ptr<const Reduction> reduction_;
  SearchResult last_;
  double tried_time_ = 0;
  // Over all tries.
  double log_weight_ = -std::numeric_limits<double>::infinity();
  double log_bound_ = std::numeric_limits<double>::infinity();
};

}  // namespace foresum::detail
