#pragma once

#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include "engine/search/dive.hpp"

namespace foresum::detail::search {

/// Branch and bound in rounds. Each round dives from the open branches with the highest bounds, all against the same
/// best score, and takes their results in a fixed order. So threads change neither the result nor the work.
/// While the open branches take much of the memory, it dives from the latest instead.
class BestFirst {
 public:
  /// Looks for an assignment that passes `score`, within `bytes`.
  BestFirst(const Context& context, Problem problem, double score, double bytes);

  /// If it throws an `Error`, `best` and `bound` say how far it came.
  void run();

  [[nodiscard]] const Incumbent& best() const { return best_; }
  [[nodiscard]] double bound() const;

 private:
  using Key = std::pair<double, std::size_t>;  // The bound, and a number that rises.

  void open(Branch branch);
  Branch take(Key key);
  std::vector<Branch> choose(std::size_t round);

  const Context& context_;
  Incumbent best_;
  double bytes_;
  std::map<Key, Branch> open_;
  std::map<std::size_t, double> bounds_;  // Of the open branches, by number.
  std::size_t opened_ = 0;
  double open_bytes_ = 0;
};

}  // namespace foresum::detail::search
