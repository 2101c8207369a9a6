#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/search/problem.hpp"

namespace foresum::detail::search {

/// The way back from the states of a problem to those of the problem that it was made from.
class Trail {
 public:
  /// `variable` takes the state that `choices`, row-major over `scope`, holds at the states of `scope`.
  /// With `variable` itself as the scope, that renumbers its states. Summed variables leave no trace.
  void record(const Problem& problem, Index variable, std::span<const Index> scope, std::span<const State> choices);

  /// Each variable of `problem` takes its entry of `states`.
  void record_all(const Problem& problem, std::span<const State> states);

  /// Adds the trail of an independent part.
  void append(const Trail& other);

  /// Lets copies share what has been recorded so far.
  void share();

  /// Sets the entry of each variable on the trail, by its name. The trail must end in a problem with no variables.
  void retrace(std::span<State> states) const;

  /// Without what it shares.
  [[nodiscard]] std::size_t bytes() const;

 private:
  /// Each record is its choices, a name and a state count for each of its scope, the two lengths, and its own name.
  using Records = std::vector<std::uint32_t>;

  std::vector<std::shared_ptr<const Records>> shared_;
  Records latest_;
};

}  // namespace foresum::detail::search
