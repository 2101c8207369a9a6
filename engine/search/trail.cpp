#include "engine/search/trail.hpp"

#include <utility>

namespace foresum::detail::search {
namespace {

void retrace_records(std::span<const std::uint32_t> records, std::span<State> states) {
  const auto take = [&](std::size_t count) {
    const std::span<const std::uint32_t> taken = records.last(count);
    records = records.first(records.size() - count);
    return taken;
  };
  while (!records.empty()) {
    const std::span<const std::uint32_t> head = take(3);
    const std::span<const std::uint32_t> scope = take(2 * head[1]);
    std::size_t cell = 0;
    for (std::size_t i = 0; i < scope.size(); i += 2) cell = cell * scope[i + 1] + states[scope[i]];
    states[head[2]] = take(head[0])[cell];
  }
}

}  // namespace

void Trail::record(const Problem& problem, Index variable, std::span<const Index> scope,
                   std::span<const State> choices) {
  if (problem.variables[variable].summed) return;
  latest_.insert(latest_.end(), choices.begin(), choices.end());
  for (const Index other : scope) {
    latest_.push_back(problem.variables[other].name);
    latest_.push_back(problem.states(other));
  }
  latest_.push_back(choices.size());
  latest_.push_back(scope.size());
  latest_.push_back(problem.variables[variable].name);
}

void Trail::record_all(const Problem& problem, std::span<const State> states) {
  for (Index variable = 0; variable < states.size(); ++variable) {
    record(problem, variable, {}, states.subspan(variable, 1));
  }
}

void Trail::append(const Trail& other) {
  for (const auto& records : other.shared_) latest_.insert(latest_.end(), records->begin(), records->end());
  latest_.insert(latest_.end(), other.latest_.begin(), other.latest_.end());
}

void Trail::share() {
  if (!latest_.empty()) shared_.push_back(std::make_shared<const Records>(std::exchange(latest_, {})));
}

void Trail::retrace(std::span<State> states) const {
  retrace_records(latest_, states);
  for (std::size_t i = shared_.size(); i-- > 0;) retrace_records(*shared_[i], states);
}

std::size_t Trail::bytes() const {
  return shared_.capacity() * sizeof(decltype(shared_)::value_type) + latest_.capacity() * sizeof(Records::value_type);
}

}  // namespace foresum::detail::search
