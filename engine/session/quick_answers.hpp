#pragma once

#include <cstdint>
#include <vector>

#include "engine/session/call.hpp"

namespace foresum::detail {

/// Answers the queries that a store makes so quick that keeping them for a batch would take longer: look-ups, and
/// short routes through families. Which those are depends on the query and the store alone.
class QuickAnswers {
 public:
  enum class Fate : std::uint8_t {
    answered,
    open,
    unrouted,  ///< Not answered, and no family serves it.
  };

  /// A route may take `longest` nanoseconds. Throws as `answer_query` does.
  [[nodiscard]] Fate answer(const Call& call, const Query& query, double longest, Answer& answer);

 private:
  [[nodiscard]] bool may_be_look_up(const Snapshot& snapshot, const Query& query);

  std::uint64_t snapshot_ = 0;
  std::vector<bool> scopes_;  // A bit for the variables of each of its factors, by their digest.
};

}  // namespace foresum::detail
